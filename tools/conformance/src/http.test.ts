import { describeConformance } from './index.js';
import { bodyTransport } from './testing/body-transport.js';
import { headerTransport } from './testing/header-transport.js';

// No answer may depend on the server's zone.
process.env.TZ = 'Pacific/Chatham';

describeConformance('The body dialect', bodyTransport, { envelope: 'body' });
describeConformance('The header dialect', headerTransport, { envelope: 'header' });
