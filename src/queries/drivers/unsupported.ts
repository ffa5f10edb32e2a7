// Drivers whose statements are not traced. They are listed so that the app is told, and its trace says what it lacks.
import type { Driver } from '../driver'

const PACKAGES = ['sqlite3', 'libsql', 'tedious', 'oracledb', 'cassandra-driver']

export const unsupported: Driver[] = PACKAGES.map((name) => ({ package: name, majors: [], files: {} }))
