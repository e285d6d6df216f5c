export { openPostgres, type PostgresOptions } from './database/postgres/postgres-database.js';
