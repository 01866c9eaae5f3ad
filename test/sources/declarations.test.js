import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { sameOrigin } from '../../dist/sources/transports/index.js';

describe('the origin of a source', () => {
  for (const [transport, originLeaves, otherLeaves] of [
    ['inline', 'content format', 'skip-invalid'],
    ['file', 'path format network', 'max-size feed-interval'],
    ['http', 'url format network', 'poll-interval timeout username password bearer-token tls'],
    ['restconf', 'url network', 'username password'],
    ['netconf', 'host port network', 'username private-key passphrase host-key'],
    ['prometheus', 'url query src-label dst-label metric', 'poll-interval'],
    ['bmp', 'address port policy route-distinguisher', 'router stale-time max-routes'],
    ['bgp', 'address port neighbor', 'local-as router-id hold-time stale-time max-routes'],
    ['alto', 'directory client discover-for resource-id', 'dns-server feed-interval'],
  ]) {
    it(`of type ${transport} changes with ${originLeaves}, and not with ${otherLeaves}`, () => {
      const changesOrigin = leaf => !sameOrigin({ transport, params: {} }, { transport, params: { [leaf]: 'new' } });
      assert.equal(`${originLeaves} ${otherLeaves}`.split(' ').filter(changesOrigin).join(' '), originLeaves);
    });
  }

  it('changes with the transport', () => {
    const params = { url: 'https://host.example/' };
    assert.equal(sameOrigin({ transport: 'http', params }, { transport: 'restconf', params }), false);
  });
});

describe('the registry of transports', () => {
  it('loads only the two small libraries that the main thread has anyway', () => {
    const registry = new URL('../../dist/sources/transports/index.js', import.meta.url);
    const script = `
      import { Session } from 'node:inspector';
      await import(${JSON.stringify(registry)});
      const session = new Session();
      session.connect();
      const urls = [];
      session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
      session.post('Debugger.enable');
      console.log(urls.join());`;
    const loaded = execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8' });
    const libraries = new Set(loaded.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g));
    assert.deepEqual([...libraries].sort(), ['fastest-levenshtein', 'lru-cache']);
  });
});
