// Usage: node pull-once.js REMOTE LOCAL. Prints how many bytes it pulled and hashed.
import { connectAdb } from '@wakit/adb-device';

const [remotePath = '', localPath = ''] = process.argv.slice(2);
const device = await (await connectAdb()).open();
const { files } = await device.pull(remotePath, localPath);
console.log(files.reduce((sum, file) => sum + file.size, 0));
