// A folder of `src` may import only from the folders before it in this list.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import path from 'node:path'
import { test } from 'node:test'
import { project } from './support/app.mjs'

const LAYERS = [
  ...['platform', 'config', 'values', 'source', 'rewrite', 'disguise', 'runtime', 'traces', 'wrap', 'requests'],
  ...['queries', 'heap', 'outputs', 'editing', 'control', 'hooks', 'toolchains', 'api', 'start', 'viewer', 'cli'],
]
const source = path.join(project, 'src')
const folderOf = (file) => path.relative(source, file).split(path.sep)[0]

function importsOf(file) {
  const specifiers = fs.readFileSync(file, 'utf8').matchAll(/(?:from |require\(|import\()'(\.[^']*)'/g)
  return [...specifiers].map(([, specifier]) => path.resolve(file, '..', specifier))
}

test('every folder has a layer', () => {
  const folders = fs.readdirSync(source, { withFileTypes: true }).filter((entry) => entry.isDirectory())
  assert.deepEqual(folders.map(({ name }) => name).sort(), LAYERS.toSorted())
})

test('folders import only downward', () => {
  const upward = LAYERS.flatMap((folder, layer) =>
    fs
      .readdirSync(path.join(source, folder), { recursive: true })
      .filter((name) => /\.m?ts$/.test(name))
      .map((name) => path.join(source, folder, name))
      .flatMap((file) =>
        importsOf(file)
          .filter((imported) => LAYERS.indexOf(folderOf(imported)) > layer)
          .map((imported) => `${path.relative(source, file)} imports ${path.relative(source, imported)}`),
      ),
  )
  assert.deepEqual(upward, [])
})
