import fs = require('node:fs')

/** A hash of the code, since a version number does not change with each build. */
export const buildId: string = fs.readFileSync(`${__dirname}/../build-id`, 'utf8')
