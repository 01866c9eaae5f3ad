// The part of "altod status" about BGP and BMP sources: their neighbours, and the routes that they leave unread.
import { localTime } from '../terminal.js';

/** The members of a source's status. NACM may hide any leaf, and 64-bit numbers are strings (RFC 7951 §6.1). */
export interface SessionState {
  neighbor?: {
    address: string;
    'remote-as'?: number;
    state?: string;
    'last-change'?: string;
    'last-error'?: string;
    'received-updates'?: string;
    'bad-records'?: string;
    family?: { name: string; whole?: boolean; routes?: string }[];
  }[];
  'unread-routes'?: { kind: string; count?: string }[];
}

/** The same as "status --json" prints it. */
export interface Sessions {
  neighbors?: (Omit<Neighbor, 'family' | 'received-updates' | 'bad-records'> & {
    'received-updates': number;
    'bad-records': number;
    families: { name: string; whole?: boolean; routes: number }[];
  })[];
  'unread-routes'?: Record<string, number>;
}

type Neighbor = NonNullable<SessionState['neighbor']>[number];
type Table = { header: string[]; rows: (string | number | undefined)[][] };

export function summarizeSessions({ neighbor, 'unread-routes': unread }: SessionState = {}): Sessions {
  return {
    neighbors: neighbor?.map(({ family = [], 'received-updates': updates = 0, 'bad-records': bad = 0, ...entry }) => ({
      address: entry.address,
      'remote-as': entry['remote-as'],
      state: entry.state,
      'last-change': entry['last-change'],
      'last-error': entry['last-error'],
      'received-updates': Number(updates),
      'bad-records': Number(bad),
      families: family.map(({ name, whole, routes = 0 }) => ({ name, whole, routes: Number(routes) })),
    })),
    'unread-routes': unread && Object.fromEntries(unread.map(({ kind, count = 0 }) => [kind, Number(count)])),
  };
}

export function sessionTables(sources: (Sessions & { id: string })[]): Table[] {
  const neighborRows = sources.flatMap(({ id, neighbors = [] }) =>
    neighbors.map(({ address, state, families, 'last-change': since, ...rest }) => {
      const note = state === 'established' ? ' so far' : ' kept';
      const routes = families.map(({ name, whole, routes }) => `${name} ${routes}${whole ? '' : note}`).join(', ');
      const counts = [rest['received-updates'], rest['bad-records']];
      const session = [rest['remote-as'], state, since && localTime(since)];
      return [address, id, ...session, ...counts, routes || undefined, rest['last-error']];
    }),
  );
  const unreadRows = sources.flatMap(({ id, 'unread-routes': unread = {} }) =>
    Object.entries(unread).map(([kind, count]) => [kind, id, count]),
  );
  return [
    {
      header: ['NEIGHBOR', 'SOURCE', 'AS', 'STATE', 'SINCE', 'UPDATES', 'BAD', 'ROUTES', 'LAST ERROR'],
      rows: neighborRows,
    },
    { header: ['UNREAD ROUTES', 'SOURCE', 'ANNOUNCED'], rows: unreadRows },
  ];
}
