# The management listener of a daemon on this machine, as "npm start" opens it.
# Across a network, give the host's name and set ansible_httpapi_use_ssl to true.
all:
  hosts:
    altod:
      ansible_host: 127.0.0.1
      ansible_httpapi_port: 8080
      ansible_httpapi_use_ssl: false
      ansible_connection: ansible.netcommon.httpapi
      ansible_network_os: ansible.netcommon.restconf
      ansible_user: admin
      ansible_httpapi_password: "{{ lookup('env', 'ALTOD_ADMIN_PASSWORD') }}"
