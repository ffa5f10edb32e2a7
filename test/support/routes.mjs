import { resolve } from 'node:path'
import { App, project } from './app.mjs'

/** `code` makes a `server`. Gives the name of each request that it then sends itself. A package is a name or a folder. */
export async function namesOf(t, packages, code, paths, files = {}) {
  const entry = `${code}
    await new Promise((done) => server.listen(0, '127.0.0.1', done))
    for (const path of ${JSON.stringify(paths)}) await (await fetch('http://127.0.0.1:' + server.address().port + path)).text()
    server.close().closeAllConnections()`
  const app = new App(t, { 'app.mjs': entry, ...files }, { http: true })
  for (const each of packages)
    app.link(`node_modules/${each.split(/node_modules./).at(-1)}`, resolve(project, 'node_modules', each))
  await app.run()
  return app.calls().flatMap(({ kind, name }) => (kind === 'request' ? name : []))
}
