import type { VNode } from 'preact';
import { useArchive } from '../state/archive.js';

/** Its value is a chat's id as text, or empty for all chats. */
export function ChatSelect({
  value = '',
  onChange,
}: {
  value?: string;
  onChange: (id: string) => void;
}): VNode {
  const { chats } = useArchive();
  return (
    <select
      aria-label="Chat"
      value={value}
      onChange={(event) => onChange(event.currentTarget.value)}
    >
      <option value="">All chats</option>
      {chats.map((chat) => (
        <option key={chat.id} value={String(chat.id)}>
          {chat.name}
        </option>
      ))}
    </select>
  );
}
