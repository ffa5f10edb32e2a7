import { type Edits, literal } from '../edits'
import { HANDLE, patcherCall } from '../facts'
import { isClass, type Node } from '../syntax'
import type { Label } from './patches'

const CALL = `${HANDLE}Call`

export function constructorOf(node: Node): Node | undefined {
  return isClass(node) ? node.body.body.find(({ kind }) => kind === 'constructor')?.value : undefined
}

/** A class cannot be swapped for a wrapper and keep its identity, so its constructor reports from within. */
export function traceConstructor({ body }: Node, label: Label, edits: Edits): void {
  // A function may share its name with a variable at the top of a body, but not within a `try` block.
  if (body.body.some(({ type, id }) => type === 'FunctionDeclaration' && id?.binding?.declarations.length !== 1)) return
  edits.insert(body.start + 1, `const ${CALL}=${patcherCall('enter', 'arguments', literal(label))};try{`)
  edits.insert(
    body.end - 1,
    `}catch(error){${CALL}?.fail(error);throw error/*node-do-not-add-exception-line*/}finally{${CALL}?.end(()=>this)}`,
  )
}
