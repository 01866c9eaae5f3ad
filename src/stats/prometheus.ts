// Writes reports in Prometheus's exposition format, with Node's own metrics beside them.
import { Registry, collectDefaultMetrics, type Metric as ClientMetric } from 'prom-client';
import { METRICS } from './metrics.js';
import type { Report } from './report.js';

/** Gauges that are named like counters, which promtool rejects. Their labelled twins stay. */
const MISNAMED = ['nodejs_active_handles_total', 'nodejs_active_requests_total', 'nodejs_active_resources_total'];

export class PrometheusView {
  private readonly registry = new Registry();
  private report: Report | undefined;

  constructor() {
    for (const { name, type, help, samples } of METRICS) {
      // prom-client's own classes count by themselves; these only show counters that other threads write.
      const get = () => {
        const values = samples(this.report!).map(({ suffix = '', ...sample }) => ({
          ...sample,
          metricName: name + suffix,
        }));
        return { name, type, help, values };
      };
      this.registry.registerMetric({ name, type, help, get } as unknown as ClientMetric);
    }
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
    for (const name of MISNAMED) this.registry.removeSingleMetric(name);
  }

  get contentType(): string {
    return this.registry.contentType;
  }

  async render(report: Report): Promise<string> {
    this.report = report;
    try {
      return await this.registry.metrics();
    } finally {
      // A report holds its resources, which must not outlive their version.
      if (this.report === report) this.report = undefined;
    }
  }
}
