# Replicas that share their configuration through an etcd cluster of yours. docs/deployment.md has the commands that
# make the ConfigMap altod-site and the Secrets altod-admin, altod-tls, altod-etcd and altod-sources.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: altod
  labels: { app.kubernetes.io/name: altod }
spec:
  replicas: 3
  serviceName: altod-replicas
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: altod }
  template:
    metadata:
      labels: { app.kubernetes.io/name: altod }
    spec:
      automountServiceAccountToken: false
      # The variables of a Service named altod would start with ALTOD_ too.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: altod }
      containers:
        - name: altod
          # Built from deploy/Dockerfile. Put the name here under which you pushed it.
          image: altod:local
          env:
            - { name: ALTOD_ALTO_BIND, value: '0.0.0.0:8181' }
            - { name: ALTOD_MANAGE, value: '0.0.0.0:8443' }
            - { name: ALTOD_TLS_CERT, value: /run/altod/tls/tls.crt }
            - { name: ALTOD_TLS_KEY, value: /run/altod/tls/tls.key }
            - { name: ALTOD_SECRETS_DIR, value: /run/altod/sources }
            - { name: ALTOD_ETCD_CA, value: /run/altod/etcd/ca.crt }
            - { name: ALTOD_ETCD_CERT, value: /run/altod/etcd/tls.crt }
            - { name: ALTOD_ETCD_KEY, value: /run/altod/etcd/tls.key }
            - name: ALTOD_ETCD
              valueFrom:
                secretKeyRef: { name: altod-etcd, key: endpoints }
            - name: ALTOD_ADMIN_PASSWORD
              valueFrom:
                secretKeyRef: { name: altod-admin, key: password }
          ports:
            - { name: alto, containerPort: 8181 }
            - { name: manage, containerPort: 8443 }
            - { name: metrics, containerPort: 9464 }
          # A replica that lacks a file is not ready until it has it, and a restart would not bring the file.
          startupProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # New connections keep coming until every node has heard that the pod is leaving.
            preStop:
              exec: { command: [sleep, '5'] }
          resources:
            requests: { cpu: 500m, memory: 768Mi }
            limits: { memory: 2Gi }
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: site, mountPath: /etc/altod, readOnly: true }
            - { name: tls, mountPath: /run/altod/tls, readOnly: true }
            - { name: etcd, mountPath: /run/altod/etcd, readOnly: true }
            - { name: sources, mountPath: /run/altod/sources, readOnly: true }
            - { name: state, mountPath: /var/lib/altod }
      volumes:
        - name: site
          configMap: { name: altod-site }
        - name: tls
          secret: { secretName: altod-tls }
        - name: etcd
          secret: { secretName: altod-etcd }
        - name: sources
          secret: { secretName: altod-sources, optional: true }
  # The local copy of the configuration, from which a replica starts while etcd is away.
  volumeClaimTemplates:
    - metadata: { name: state }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: altod
  labels: { app.kubernetes.io/name: altod }
spec:
  selector: { app.kubernetes.io/name: altod }
  # A stream's control URI and a TIPS view exist only on the replica that made them.
  sessionAffinity: ClientIP
  ports:
    - { name: alto, port: 8181, targetPort: alto }
---
# Apart from ALTO, so that opening that to the world does not open RESTCONF and the console.
apiVersion: v1
kind: Service
metadata:
  name: altod-manage
  labels: { app.kubernetes.io/name: altod }
spec:
  selector: { app.kubernetes.io/name: altod }
  # A client reads its own edit at once only from the replica that took it.
  sessionAffinity: ClientIP
  ports:
    - { name: manage, port: 8443, targetPort: manage }
---
# Its name resolves to every replica, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: altod-replicas
  labels: { app.kubernetes.io/name: altod }
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: altod }
  ports:
    - { name: metrics, port: 9464, targetPort: metrics }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: altod
  labels: { app.kubernetes.io/name: altod }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: altod }
