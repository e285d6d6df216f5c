import { removeTempFolders } from '@wakit/test-support';
import { afterAll } from 'vitest';

afterAll(removeTempFolders);
