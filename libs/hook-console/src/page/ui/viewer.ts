// What the console shares with the viewer. It is bundled from the viewer's source.
export { asError } from '@wakit/viewer/page/state/loading.js';
export { go, link, type Route, setParams, useRoute } from '@wakit/viewer/page/state/route.js';
export { type Settings, useSettings } from '@wakit/viewer/page/state/settings.js';
export { Avatar, Dialog, Facts, Field, Screen, Segments } from '@wakit/viewer/page/ui/controls.js';
export { Icon, type IconName } from '@wakit/viewer/page/ui/icon.js';
export { Empty, Failure, Loading } from '@wakit/viewer/page/ui/states.js';
