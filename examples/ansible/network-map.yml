# Creates a network map and keeps it as it is written here. A second run reports no change.
#
#   ALTOD_ADMIN_PASSWORD=... ansible-playbook -i inventory.yml network-map.yml
#
# restconf_config compares what it reads with what it is given. So the tasks use the running datastore, which holds
# no state data, and write values as the server does: an identity has its module.
- name: Keep the network map of the campus
  hosts: altod
  gather_facts: false
  vars:
    server: /ds/ietf-datastores:running/ietf-alto:alto/alto-server
    campus:
      resource-id: campus
      resource-type: ietf-alto:network-map
      description: The two sites of the campus
      alto-networkmap-params:
        altod-algorithm:static:
          pid:
            - name: north
              prefix: [192.0.2.0/24]
            - name: south
              prefix: [198.51.100.0/24]
  tasks:
    - name: List the resources
      ansible.netcommon.restconf_get:
        path: '{{ server }}?fields=resource(resource-id)'
      register: listed

    # For a path that does not exist, restconf_config sends a POST to that very path, whatever its method is.
    # RFC 8040 wants that POST at the parent, so creating is a task of its own.
    - name: Create the map
      ansible.netcommon.restconf_config:
        path: '{{ server }}'
        method: post
        content: "{{ {'ietf-alto:resource': [campus]} | to_json }}"
      when: "'campus' not in listed.response['ietf-alto:alto-server'].resource | default([]) | map(attribute='resource-id')"

    - name: Undo any edit that was made to it since
      ansible.netcommon.restconf_config:
        path: '{{ server }}/resource=campus'
        method: put
        content: "{{ {'ietf-alto:resource': [campus]} | to_json }}"

    - name: Read its status
      ansible.netcommon.restconf_get:
        path: /data/ietf-alto:alto/alto-server/resource=campus/altod-stats:resource-status
      register: status

    - name: Check that it is being served
      ansible.builtin.assert:
        that: status.response['altod-stats:resource-status'].ready
