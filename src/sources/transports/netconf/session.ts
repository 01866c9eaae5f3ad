// A NETCONF session (RFC 6241) that reads the ietf-network data.
import type { Duplex } from 'node:stream';
import { quote } from '../../../support/errors.js';
import { childNamed, childrenNamed, parseXml, type XmlElement } from '../../../support/xml.js';
import { MessageReader, frame } from './framing.js';

const YANG = 'urn:ietf:params:xml:ns:yang';
const NAMESPACE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
const BASE_1_0 = 'urn:ietf:params:netconf:base:1.0';
const BASE_1_1 = 'urn:ietf:params:netconf:base:1.1';
/** This capability means that the server has an operational datastore (RFC 8526 §2). */
const NMDA = 'urn:ietf:params:netconf:capability:yang-library:1.1';

const NETWORKS = `<networks xmlns="${YANG}:ietf-network"/>`;
const GET = `<get><filter type="subtree">${NETWORKS}</filter></get>`;
const GET_DATA =
  `<get-data xmlns="${YANG}:ietf-netconf-nmda" xmlns:ds="${YANG}:ietf-datastores">` +
  `<datastore>ds:operational</datastore><subtree-filter>${NETWORKS}</subtree-filter></get-data>`;

export interface Reply {
  bytes: Buffer;
  xml: XmlElement;
}

class RpcError extends Error {}

/** The client side of one session. Call exchangeHellos first, since it selects the framing. */
export class NetconfSession {
  private readonly reader: MessageReader;
  private capabilities: string[] = [];
  private messageId = 0;

  constructor(
    private readonly channel: Duplex,
    maxBytes: number,
  ) {
    this.reader = new MessageReader(channel, maxBytes);
  }

  async exchangeHellos(): Promise<void> {
    const own = [BASE_1_0, BASE_1_1].map(uri => `<capability>${uri}</capability>`).join('');
    this.send(`<hello xmlns="${NAMESPACE}"><capabilities>${own}</capabilities></hello>`);
    const { xml } = await this.receive('hello');
    const listed = childNamed(xml, 'capabilities')?.children ?? [];
    this.capabilities = listed.map(({ text }) => text.trim().split('?')[0]);
    if (!this.chunked && !this.capabilities.includes(BASE_1_0))
      throw new Error("the server's hello offers neither NETCONF 1.0 nor 1.1");
  }

  /** Prefers get-data, because a learned topology is only in the operational datastore (RFC 8345 §4.4.10). */
  async readNetworks(): Promise<Reply> {
    if (!this.capabilities.includes(NMDA)) return this.call(GET);
    try {
      return await this.call(GET_DATA);
    } catch (error) {
      if (error instanceof RpcError) return this.call(GET);
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.call('<close-session/>');
  }

  private get chunked(): boolean {
    return this.capabilities.includes(BASE_1_1);
  }

  private async call(operation: string): Promise<Reply> {
    const id = String(++this.messageId);
    this.send(`<rpc xmlns="${NAMESPACE}" message-id="${id}">${operation}</rpc>`);
    const reply = await this.receive('rpc-reply');
    const textOf = (element: XmlElement, name: string) => childNamed(element, name)?.text.trim();
    const error = childrenNamed(reply.xml, 'rpc-error').find(item => textOf(item, 'error-severity') !== 'warning');
    if (error) {
      const words = [textOf(error, 'error-tag'), textOf(error, 'error-message')].filter(Boolean).join(': ');
      throw new RpcError(`the server refused the request: ${quote(words)}`);
    }
    if (reply.xml.attributes['message-id'] !== id) throw new Error('the reply has the message-id of another request');
    return reply;
  }

  private send(message: string): void {
    this.channel.write(frame(`<?xml version="1.0" encoding="UTF-8"?>${message}`, this.chunked));
  }

  private async receive(name: string): Promise<Reply> {
    const bytes = await this.reader.next(this.chunked);
    const xml = parseXml(bytes, `the ${name}`);
    if (xml.name !== name) throw new Error(`the server sent ${quote(xml.name)} in place of its ${name}`);
    return { bytes, xml };
  }
}
