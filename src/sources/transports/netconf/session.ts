// A NETCONF session (RFC 6241) that reads the ietf-network data.
import type { Duplex } from 'node:stream';
import { quote } from '../../../support/errors.js';
import { MessageReader, frame } from '../../../support/netconf-framing.js';
import { childNamed, childrenNamed, parseXml, type XmlElement } from '../../../support/xml.js';
import { holdsNodes } from '../../formats/ietf-network/index.js';

const YANG = 'urn:ietf:params:xml:ns:yang';
const NAMESPACE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
const BASE_1_0 = 'urn:ietf:params:netconf:base:1.0';
const BASE_1_1 = 'urn:ietf:params:netconf:base:1.1';
/** This capability means that the server has an operational datastore (RFC 8526 §2). */
const NMDA = 'urn:ietf:params:netconf:capability:yang-library:1.1';

const filterFor = (module: string) => `<networks xmlns="${YANG}:${module}"/>`;
const get = (module: string) => `<get><filter type="subtree">${filterFor(module)}</filter></get>`;
const GET_DATA =
  `<get-data xmlns="${YANG}:ietf-netconf-nmda" xmlns:ds="${YANG}:ietf-datastores">` +
  `<datastore>ds:operational</datastore><subtree-filter>${filterFor('ietf-network')}</subtree-filter></get-data>`;

export interface Reply {
  bytes: Buffer;
  xml: XmlElement;
  /** The errors of the severity "warning", in spite of which the server has answered. */
  warnings: string[];
}

class RpcError extends Error {}

/** Turns the server's refusal into a result, and passes any other error on. */
function refusalOnly(error: unknown): RpcError {
  if (error instanceof RpcError) return error;
  throw error;
}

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

  /**
   * A server without NMDA has what it has learned in ietf-network-state (RFC 8345 Appendix B). That is a request of its
   * own, because some servers refuse a whole filter that names a module which they lack.
   */
  async readNetworks(): Promise<Reply> {
    const main = await this.readMainModule().catch(refusalOnly);
    if (!(main instanceof RpcError) && holdsNodes(main)) return main;
    const state = await this.call(get('ietf-network-state')).catch(refusalOnly);
    if (!(state instanceof RpcError) && holdsNodes(state)) return state;
    if (main instanceof RpcError) throw main;
    return main;
  }

  /** Prefers get-data, because a learned topology is only in the operational datastore (RFC 8345 §4.4.10). */
  private async readMainModule(): Promise<Reply> {
    if (!this.capabilities.includes(NMDA)) return this.call(get('ietf-network'));
    try {
      return await this.call(GET_DATA);
    } catch (error) {
      if (error instanceof RpcError) return this.call(get('ietf-network'));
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
    const describe = (item: XmlElement) =>
      quote([textOf(item, 'error-tag'), textOf(item, 'error-message')].filter(Boolean).join(': '));
    const problems = childrenNamed(reply.xml, 'rpc-error');
    const error = problems.find(item => textOf(item, 'error-severity') !== 'warning');
    if (error) throw new RpcError(`the server refused the request: ${describe(error)}`);
    if (reply.xml.attributes['message-id'] !== id) throw new Error('the reply has the message-id of another request');
    return { ...reply, warnings: problems.map(describe) };
  }

  private send(message: string): void {
    this.channel.write(frame(`<?xml version="1.0" encoding="UTF-8"?>${message}`, this.chunked));
  }

  private async receive(name: string): Promise<Omit<Reply, 'warnings'>> {
    const bytes = await this.reader.next(this.chunked);
    const xml = parseXml(bytes, `the ${name}`);
    if (xml.name !== name) throw new Error(`the server sent ${quote(xml.name)} in place of its ${name}`);
    return { bytes, xml };
  }
}
