global: { scrape_interval: 15s, evaluation_interval: 15s }
rule_files: [altod-alerts.yml]
scrape_configs:
  # The alert rules know the job by this name.
  - job_name: altod
    static_configs:
      - targets: ['127.0.0.1:9464']
      # Replicas of one configuration share a value of "replica_set":
      # - targets: ['192.0.2.11:9464', '192.0.2.12:9464']
      #   labels: { replica_set: core }
