import type { Caller } from '@wakit/contracts';
import type { LiveClient } from '@wakit/query-client';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';

export interface Session {
  me: Caller;
  isAdmin: boolean;
  /** The server enforces this; the page only leaves out what it would refuse. */
  mayChange: boolean;
  live: LiveClient;
  /** Asks the server again who the reader is. */
  recheck: () => void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export const useSession = (): Session => useContext(SessionContext) as Session;
