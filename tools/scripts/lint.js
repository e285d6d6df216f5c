import { nx, runTool } from './workspace.js';

// The typed rules read the built declarations, and the boundary rule reads Nx's project graph.
await import('./ensure-built.js');
nx('graph', '--file=.nx/graph.json');
runTool('eslint', ['--max-warnings', '0', '.']);
runTool('prettier', ['--check', '--log-level', 'warn', '.']);
