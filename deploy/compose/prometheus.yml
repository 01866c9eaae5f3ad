global: { scrape_interval: 15s, evaluation_interval: 15s }
rule_files: [altod-alerts.yml]
scrape_configs:
  - job_name: altod
    static_configs:
      - targets: ['altod:9464']
