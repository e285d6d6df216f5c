export { openSqlite, type SqliteOptions } from './database/sqlite/sqlite-database.js';
