// The small parsers of headers, flags and settings, given damaged input.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { acceptsType, prefersGzip } from '../../dist/alto/listener/request.js';
import { parseShortPath } from '../../dist/cli/remote/short-path.js';
import { formatEntity, parseLocalId } from '../../dist/model/entities.js';
import { parseHostKeys } from '../../dist/sources/transports/netconf/keys.js';
import { checkHash } from '../../dist/support/crypt.js';
import { formatHostPort, parseHostPort } from '../../dist/support/host-port.js';
import { parseBasic } from '../../dist/support/login.js';
import { parseStatements } from '../../dist/yang/libyang/statements.js';
import { parsePath } from '../../dist/yang/path.js';
import { formatPath } from '../../dist/yang/steps.js';
import { fuzzText } from '../support/fuzz.js';
import { basicLogin } from '../support/http.js';
import { LAB_DIR, schema } from '../yang/lab.js';

const NEVER_REFUSES = { refuses: false };

describe('damaged input', () => {
  it('HOST:PORT', () =>
    fuzzText(['127.0.0.1:8080', '[::1]:65535', 'localhost:80'], text => {
      const address = parseHostPort(text);
      assert.ok(address.port <= 65535 && text.includes(address.host));
      if (!text.startsWith('[')) assert.deepEqual(parseHostPort(formatHostPort(address)), address);
    }));

  it('Basic credentials', () => {
    const parse = text => assert.ok(!parseBasic(text)?.user.includes(':'));
    return fuzzText([basicLogin('zoë', 'a:b')], parse, NEVER_REFUSES);
  });

  it('Accept and Accept-Encoding', () => {
    const parse = text => {
      if (acceptsType(text, 'text/plain')) assert.match(text, /^$|\*|text\/plain/i);
      if (prefersGzip(text)) assert.match(text, /\*|gzip/i);
    };
    return fuzzText(['text/*;q=0.5, text/plain;a=b;q=0,*/*', 'gzip;q=1.0, identity; q=0.5'], parse, NEVER_REFUSES);
  });

  it('password hashes', () =>
    fuzzText([`$5$rounds=1000000$salt$${'a'.repeat(43)}`, `$1$salt$${'a'.repeat(22)}`], checkHash));

  it('SSH host keys', () => {
    const blob = Buffer.from(`\0\0\0\x0bssh-ed25519\0\0\0\x20${'k'.repeat(32)}`, 'latin1').toString('base64');
    const samples = [`# core\nrouter.example ssh-ed25519 ${blob} note`, `256 SHA256:${'A'.repeat(43)} (ED25519)`];
    return fuzzText(samples, text => {
      for (const { fingerprint } of parseHostKeys(text)) assert.match(fingerprint, /^SHA256:\S{43}$/);
    });
  });

  it('entity identifiers', async () => {
    for (const [type, sample] of Object.entries({
      ipv6: '2001:db8::/32',
      asn: 'as64500',
      countrycode: 'de',
      pid: 'p-1',
    })) {
      const parse = text => {
        const id = parseLocalId(type, text);
        if (id !== undefined) assert.deepEqual(parseLocalId(type, formatEntity(type, id).slice(type.length + 1)), id);
      };
      await fuzzText([sample], parse, NEVER_REFUSES);
    }
  });

  it('YANG statements', () => {
    const parse = text => assert.ok(parseStatements(text).every(({ argument }) => text.length >= argument.length));
    return fuzzText([readFileSync(`${LAB_DIR}/example-lab.yang`)], parse, { rounds: 300, refuses: false });
  });

  it('the short paths of the command line', () =>
    fuzzText(
      ['lab/sample=a%2Fb/tank/valve=v', 'lab/link=a,b/note', "/example-lab:lab/step[.='x']"],
      text => {
        const path = formatPath(parseShortPath(schema, text));
        assert.equal(formatPath(parsePath(schema, path)), path);
      },
      { rounds: 1000 },
    ));
});
