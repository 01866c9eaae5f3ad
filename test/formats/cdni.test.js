import assert from 'node:assert/strict';
import { readAltoDocument } from '../../dist/sources/formats/alto/index.js';

const footprint = (type, ...values) => ({ 'footprint-type': type, 'footprint-value': values });
const offer = (...footprints) => ({ 'capability-type': 'priv:cache', 'capability-value': true, footprints });

function read(objects, options) {
  const document = { 'cdni-advertisement': { 'capabilities-with-footprints': objects } };
  const { datasets, skipped, warnings } = readAltoDocument(document, { name: 'offers', ...options });
  return { objects: datasets.advertisement.objects, skipped: skipped.count, warnings };
}

describe('the footprints of a CDNI advertisement', () => {
  it('are written in their canonical form', () => {
    const given = [footprint('asn', 'AS064496'), footprint('footprintunion', footprint('subdivisioncode', 'US-NY'))];
    const clean = [footprint('asn', 'as64496'), footprint('footprintunion', footprint('subdivisioncode', 'us-ny'))];
    assert.deepEqual(read([offer(...given, footprint('countrycode', 'DE'))]), {
      objects: [offer(...clean, footprint('countrycode', 'de'))],
      skipped: 0,
      warnings: undefined,
    });
  });

  it('are bad records unless each value fits its type', () => {
    for (const [bad, cause] of [
      [footprint('countrycode', 'de', 'fra'), /footprints\/0: "fra" is not a country code/],
      [footprint('asn', 64496), /"64496" is not an AS number such as "as64496"/],
      [footprint('asn', 'as4294967296'), /"as4294967296" is not an AS number/],
      [footprint('altopid', null), /"null" is not the name of a PID/],
      [footprint('footprintunion', footprint('footprintunion', footprint('asn', 'as1'))), /must not contain another/],
      [footprint('subdivisioncode', 'ny'), /"ny" is not a subdivision code/],
      [footprint('ipv6cidr'), /"footprint-value" is empty/],
      [footprint('footprintunion', footprint('asn', 'x')), /footprint-value\/0: "x" is not an AS number/],
    ]) {
      assert.throws(() => read([offer(bad)]), cause);
    }
    assert.throws(() => read([{ ...offer(), 'capability-value': null }]), /"capability-value" must not be null/);
  });

  it('lose only their bad values where those are skipped, and never become global', () => {
    const objects = [offer(footprint('countrycode', 'de', 'fra')), offer(footprint('asn', 'x'))];
    for (const options of [{ skipInvalid: true }, { wasAccepted: true }]) {
      const reading = read(objects, options);
      assert.deepEqual(reading.objects, [offer(footprint('countrycode', 'de')), offer(footprint('asn'))]);
      assert.equal(reading.skipped, 2);
    }
  });

  it('are served with a warning if their type is unknown, as is a capability that no filter can find', () => {
    const objects = [{ ...offer(footprint('countrycodes', 'de')), 'capability-type': 'FCI.Logging' }];
    const { objects: served, warnings } = read(objects);
    assert.deepEqual(served, objects);
    assert.match(warnings.join('\n'), /no valid "record-type".*\n.*"countrycodes" is unknown.*"countrycode"/);
  });
});
