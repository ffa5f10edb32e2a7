// `import 'tracer/here'` is a marker that the hooks find in a file's source. All that is left to do here is to tell
// a user who forgot the preload.

import { isDisabled } from './config/load'
import { say } from './platform/messages'
import { isPreloaded } from './start/instance'

if (!isPreloaded() && !isDisabled()) {
  say('"tracer/here" needs the preload: start the app with "node --import tracer/register" or "tracer run"')
}
