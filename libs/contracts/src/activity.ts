/** How many messages were written when and by whom. System events do not count. */
export interface ArchiveActivity {
  messages: number;
  from_me: number;
  /** Oldest first, as `2021-08`. A month without messages is left out. */
  months: { month: string; messages: number }[];
  /** By hour of the day, from midnight. */
  hours: number[];
  /** The most active, first to last. */
  people: { name: string; messages: number }[];
}
