import { TimeZone } from '@wakit/contracts';

let zone: TimeZone | undefined;

/** A time from the server, as this computer's clock would have shown it. */
export const localTime = (iso: string): string => (zone ??= new TimeZone()).format(Date.parse(iso));
