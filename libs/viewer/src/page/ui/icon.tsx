import type { MessageType } from '@wakit/contracts';
import type { VNode } from 'preact';

const CIRCLE = 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0';

/** Outlines on a grid of 24 by 24. */
const PATHS = {
  chat: 'M6 4h12a3 3 0 0 1 3 3v7a3 3 0 0 1-3 3h-7l-5 4v-4a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3z',
  search: 'M4 10.5a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M15.5 15.5L20.5 20.5',
  image:
    'M6 4h12a2 2 0 0 1 2 2v12a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM4 16l5-5 8 9M14 16l2.5-2.5L20 17M15 8.5h.1',
  phone:
    'M6 3.5h3l1.5 4.5-2 1.7a11 11 0 0 0 5.8 5.8l1.7-2 4.5 1.5v3a2.3 2.3 0 0 1-2.5 2.4C10.5 19.8 4.2 13.5 3.6 6A2.3 2.3 0 0 1 6 3.5z',
  video: 'M5 6h9a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2zM16 10.5l5-3v9l-5-3',
  audio: 'M4 10v4M8 7v10M12 4v16M16 8v8M20 11v2',
  file: 'M7 3h7l5 5v11a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM13.5 3v5.5H19M9 13h6M9 17h4',
  chart: 'M4 20h16M7 16v-5M12 16V5M17 16V9',
  history: 'M4 12a8.2 8.2 0 1 0 2.6-6L4 8.5M4 4v4.5h4.5M12.2 8v4.3l3 1.9',
  shield:
    'M12 3l7.5 2.8v5.7c0 4.6-3 7.9-7.5 9.5c-4.5-1.6-7.5-4.9-7.5-9.5V5.8zM9 12l2.2 2.2L15.2 10',
  settings:
    'M4 7h9M17 7h3M4 17h3M11 17h9M13 7a2 2 0 1 0 4 0a2 2 0 1 0-4 0M7 17a2 2 0 1 0 4 0a2 2 0 1 0-4 0',
  calendar:
    'M6 5h12a2 2 0 0 1 2 2v11a2 2 0 0 1-2 2H6a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2zM4 10h16M8.5 3v4M15.5 3v4',
  place:
    'M12 21c-4.5-4-7-7.5-7-11a7 7 0 0 1 14 0c0 3.5-2.5 7-7 11zM9.5 10a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0',
  person: 'M8 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M5 20c1-6.5 13-6.5 14 0',
  link: 'M9.5 14.5l5-5M11 6.5l1.5-1.5a4.6 4.6 0 0 1 6.5 6.5L17.5 13M13 17.5L11.5 19A4.6 4.6 0 0 1 5 12.5L6.5 11',
  key: 'M4 15.5a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M12 12l8-8M16.5 7.5l3 3',
  left: 'M15 5l-7 7 7 7',
  right: 'M9 5l7 7-7 7',
  down: 'M5 9l7 7 7-7',
  close: 'M6 6l12 12M18 6L6 18',
  download: 'M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14',
  outgoing: 'M6 18L18 6M9 6h9v9',
  incoming: 'M18 6L6 18M6 9v9h9',
  forward: 'M14 5l6 6-6 6M20 11h-9a7 7 0 0 0-7 7',
  play: 'M8 5l11 7-11 7z',
  tick: 'M5 13l4.5 4.5L19 7',
  ticks: 'M1.5 13L6 17.5L15.5 7M12 16.5l1 1L22.5 7',
  star: 'M12 3.5l2.6 5.6 6 .8-4.4 4.2 1.1 6-5.3-2.9-5.3 2.9 1.1-6L3.4 9.9l6-.8z',
  timer: `${CIRCLE}M12 7v5l3 2`,
  barred: `${CIRCLE}M5.7 18.3L18.3 5.7`,
  info: `${CIRCLE}M12 11v5.5M12 7.7v.1`,
  alert: 'M12 4l9 15.5H3zM12 10v4.5M12 17v.1',
} as const;

export type IconName = keyof typeof PATHS;

export const PICTURE_TYPES: MessageType[] = ['image', 'video', 'gif'];

export function mediaIcon(type: MessageType): IconName {
  if (type === 'image' || type === 'sticker') return 'image';
  if (type === 'video' || type === 'gif') return 'video';
  return type === 'audio' ? 'audio' : 'file';
}

/** Decorative, unless it has a `label`. */
export function Icon(props: { name: IconName; label?: string; class?: string }): VNode {
  return (
    <svg
      class={`icon ${props.class ?? ''}`}
      viewBox="0 0 24 24"
      role="img"
      aria-label={props.label}
      aria-hidden={!props.label}
    >
      <path d={PATHS[props.name]} />
    </svg>
  );
}
