// Renders a report in the Prometheus exposition format, together with the default metrics of Node.js.
import { Registry, collectDefaultMetrics, type Metric as ClientMetric } from 'prom-client';
import { METRICS } from './metrics.js';
import type { Report } from './report.js';

/** Default gauges that are named like counters, which promtool rejects. Labelled gauges with the same data remain. */
const MISNAMED = ['nodejs_active_handles_total', 'nodejs_active_requests_total', 'nodejs_active_resources_total'];

export class PrometheusView {
  private readonly registry = new Registry();
  private report: Report | undefined;

  constructor() {
    for (const { name, type, help, samples } of METRICS) {
      // prom-client's metric classes keep their own counts. Ours are kept by other threads, so supply only a getter.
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
      // Release the report, or it would keep old versions of the resources in memory.
      if (this.report === report) this.report = undefined;
    }
  }
}
