/**
 * The export's style sheet. Classes that every message repeats are one letter long:
 * message, outgoing, first of a run, system, quote and time. `c0` to `c7` are people's colours.
 */
export const STYLE = `
:root {
  color-scheme: light dark;
  --paper: #f3f1ec; --surface: #fff; --mine: #daf2e4; --ink: #1a2320; --muted: #55615c;
  --line: #dfdcd4; --accent: #0a6b57; --tint: #1a23200d; --warn: #74500a; --warn-bg: #fdf3d9;
  --read: #0969b5; --c0: #0a6b57; --c1: #1f5fb0; --c2: #a2346f; --c3: #9a4712;
  --c4: #6a46b8; --c5: #0b6880; --c6: #b02f34; --c7: #556610;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --paper: #0e1412; --surface: #1e2825; --mine: #153f35; --ink: #e8efec; --muted: #aab9b3;
    --line: #2c3834; --accent: #62d6b2; --tint: #00000033; --warn: #f0cd80; --warn-bg: #352b12;
    --read: #7cc8ff; --c0: #62d6b2; --c1: #8fbcff; --c2: #f7a1cd; --c3: #f5b183;
    --c4: #c3adff; --c5: #6fd0e8; --c6: #ffa3a3; --c7: #c0d470;
  }
}
${Array.from({ length: 8 }, (_, index) => `.c${index} { --own: var(--c${index}); }`).join('\n')}
* { box-sizing: border-box; }
body {
  margin: 0; background: var(--paper); color: var(--ink);
  font: 15px/1.42 system-ui, 'Segoe UI', Roboto, 'Noto Sans', sans-serif;
}
a { color: var(--accent); }
small { display: block; color: var(--muted); font-size: 12.5px; font-weight: 400; }
p { margin: 0; white-space: pre-wrap; }
code { padding: 1px 4px; border-radius: 4px; background: var(--tint); font-size: 0.9em; }
header {
  position: sticky; top: 0; z-index: 1; display: flex; align-items: center; gap: 4px 12px;
  min-height: 60px; padding: 8px max(16px, 50% - 414px);
  background: var(--surface); border-bottom: 1px solid var(--line);
}
h1 { flex: 1; min-width: 0; margin: 0; font-size: 17px; line-height: 1.25; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
header nav { display: flex; gap: 2px; }
header a { padding: 7px 12px; border-radius: 99px; color: var(--muted); font-weight: 600; text-decoration: none; }
header a:hover, header a[aria-current] { background: var(--mine); color: var(--accent); }
header .back { margin-left: -12px; }
main, .pager, footer { max-width: 860px; margin: 0 auto; padding: 16px; overflow-wrap: anywhere; }
footer { color: var(--muted); font-size: 12.5px; text-align: center; }
.pager { display: grid; grid-template-columns: 1fr auto 1fr; padding-bottom: 0; color: var(--muted); }
.pager span { grid-column: 2; }
.pager a { font-weight: 600; text-decoration: none; }
.pager [rel='next'] { text-align: right; }
.avatar {
  flex: none; display: grid; place-items: center; width: 42px; height: 42px; border-radius: 50%;
  background: color-mix(in srgb, var(--own) 14%, var(--surface)); color: var(--own); font-weight: 650;
}

.intro + .note { margin-bottom: 12px; }
.intro { margin: 8px 2px 16px; color: var(--muted); }
.list > h2 { margin: 24px 2px 8px; font-size: 15px; }
.row, .panel, .empty { margin-bottom: 6px; padding: 10px 14px; border-radius: 12px; background: var(--surface); }
.row { display: flex; align-items: center; gap: 12px; color: inherit; text-decoration: none; }
a.row:hover { background: var(--mine); }
.row > div { flex: 1; min-width: 0; }
.row > small { flex: none; max-width: 35%; text-align: right; }
.empty { padding: 48px; color: var(--muted); text-align: center; }
.panel h2 { margin: 4px 0 8px; font-size: 15px; }
dl { display: grid; grid-template-columns: auto 1fr; gap: 4px 20px; margin: 0 0 4px; font-size: 13.5px; }
dt { color: var(--muted); }
dd { margin: 0; }
dd code { padding: 0; background: none; }

.chat h2 {
  width: fit-content; margin: 20px auto 10px; padding: 4px 12px; border-radius: 99px;
  background: var(--surface); color: var(--muted); font-size: 12.5px; font-weight: 600;
}
.m {
  width: fit-content; max-width: min(86%, 560px); margin-top: 2px; padding: 6px 10px 4px;
  border-radius: 14px; background: var(--surface); box-shadow: 0 1px 1px #00000014;
  overflow: hidden; scroll-margin-top: 40vh; break-inside: avoid;
}
.m:target { outline: 3px solid var(--accent); }
.f { margin-top: 10px; border-top-left-radius: 4px; }
.o { margin-left: auto; background: var(--mine); }
.o.f { border-radius: 14px 4px 14px 14px; }
.s { margin: 10px auto; background: var(--tint); box-shadow: none; color: var(--muted); font-size: 13px; text-align: center; }
.m > bdi, .q bdi { display: block; color: var(--own); font-size: 13px; font-weight: 650; }
.t { float: right; margin: 5px 0 0 10px; color: var(--muted); font-size: 11px; }
/* A short last line shares its row with the time. */
.m:not(.s) > p:dir(ltr):has(+ .t) { display: inline; }
.s .t { float: none; display: block; margin: 0; }
.t u { color: var(--read); font-weight: 700; text-decoration: none; }
.at { color: var(--accent); font-weight: 600; }
.aside { color: var(--muted); font-style: italic; }
.q, .card, .note { display: block; margin: 4px 0; padding: 6px 10px; border-radius: 9px; background: var(--tint); color: inherit; text-decoration: none; }
.q { border-left: 3px solid var(--own); font-size: 13.5px; }
.q span { display: block; color: var(--muted); white-space: pre-wrap; }
.q[href] span { max-height: 4.26em; overflow: hidden; }
.card { position: relative; min-height: 42px; padding: 9px 12px 9px 46px; font-size: 14px; }
.card i { position: absolute; top: 7px; left: 11px; font-size: 19px; font-style: normal; }
.card b { display: block; font-weight: 600; }
a.card b { color: var(--accent); }
.note { background: var(--warn-bg); font-size: 14px; }
.note b { display: block; color: var(--warn); font-size: 12.5px; }
.remnant { border: 1px dashed var(--warn); }
.remnant p { font-family: ui-monospace, monospace; font-size: 13px; }
img, video, audio { display: block; max-width: 100%; margin: 4px 0; border-radius: 9px; }
.image, video { width: 340px; aspect-ratio: 4 / 3; object-fit: contain; background: var(--tint); }
.sticker { width: 128px; height: 128px; object-fit: contain; }
.thumb { width: 100%; min-width: 200px; height: 150px; object-fit: cover; }
.poll { min-width: 220px; margin: 4px 0; padding: 0; list-style: none; }
.poll li { display: grid; grid-template-columns: 1fr auto; gap: 2px 12px; margin-top: 8px; }
.poll progress, .poll small { grid-column: 1 / -1; width: 100%; accent-color: var(--accent); }
.reactions { display: flex; flex-wrap: wrap; gap: 4px; margin: 4px 0 2px; }
.reactions span { padding: 1px 8px; border-radius: 99px; background: var(--tint); font-size: 12.5px; }
details { color: var(--muted); font-size: 12px; }
summary { cursor: pointer; }

@media (max-width: 520px) {
  header:not(:has(.back)) { flex-wrap: wrap; }
  header:not(:has(.back)) h1 { flex-basis: 100%; padding: 4px 0; }
  dl { grid-template-columns: 1fr; gap: 0; }
  dd { margin-bottom: 6px; }
}
@media print {
  header { position: static; }
  .m { border: 1px solid var(--line); box-shadow: none; }
}
`;
