import { describe } from 'vitest';
import { describeConformance } from './index.js';
import { describeOnBothDatabases } from './library/databases.js';
import { bodyTransport } from './testing/body-transport.js';
import { libraryOverHttp } from './testing/dialects.js';
import { formatCases } from './testing/format-cases.js';
import { headerCases } from './testing/header-cases.js';
import { headerTransport } from './testing/header-transport.js';
import { routeCases } from './testing/route-cases.js';

// No answer may depend on the server's zone.
process.env.TZ = 'Pacific/Chatham';

describeConformance('The body dialect', bodyTransport, { envelope: 'body' });
describeConformance('The header dialect', headerTransport, { envelope: 'header' });

describeOnBothDatabases('HTTP', (dialect) => {
  const http = libraryOverHttp(dialect);
  describe('routes', () => routeCases(http));
  describe('headers', () => headerCases(http));
  describe('formats', () => formatCases(http));
});
