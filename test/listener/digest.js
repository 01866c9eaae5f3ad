// Users of Digest, and credentials that are computed without the product's code.
import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import { promisify } from 'node:util';

const hex = (algorithm, ...fields) => hash(algorithm.replace('-', ''), fields.join(':'));

/** A user whose password is "password of NAME". */
export function digestUser(name, algorithms = ['MD5', 'SHA-256']) {
  const hashes = algorithms.map(each => [`${each.toLowerCase()}-hash`, hex(each, name, 'ALTO', `password of ${name}`)]);
  return { 'user-id': name, 'altod-listener:digest': { username: name, ...Object.fromEntries(hashes) } };
}

export const nonceOf = ({ headers }) => /nonce="([^"]+)"/.exec(headers['www-authenticate'])[1];

export function digestLogin({ user, password = `password of ${user}`, algorithm = 'SHA-256', ...request }) {
  const { method = 'GET', uri, nonce, count = 1 } = request;
  const nc = count.toString(16).padStart(8, '0');
  const ofUser = hex(algorithm, user, 'ALTO', password);
  const response = hex(algorithm, ofUser, nonce, nc, 'abc', 'auth', hex(algorithm, method, uri));
  const quoted = Object.entries({ username: user, realm: 'ALTO', uri, nonce, cnonce: 'abc', response });
  return `Digest ${quoted.map(([name, value]) => `${name}="${value}"`)}, algorithm=${algorithm}, qop=auth, nc=${nc}`;
}

/** Runs "curl --digest", and gives { status, version, text } of its last response. */
export async function curlAs(user, url, ...args) {
  const login = ['--digest', '-u', `${user}:password of ${user}`];
  const output = ['-sS', '--noproxy', '*', '-w', '\n%{http_code} %{http_version}'];
  const { stdout } = await promisify(execFile)('curl', [...login, ...output, ...args, url]);
  const [, text, status, version] = /^([^]*)\n(\d+) (\S+)$/.exec(stdout);
  return { status: Number(status), version, text };
}
