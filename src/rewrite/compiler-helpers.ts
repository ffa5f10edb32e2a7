// The names that compilers and bundlers give their helpers. People start names with underscores too, so they are listed.
import { isDependency } from '../config/selector'

/** TypeScript, esbuild and Rolldown put two underscores before these. */
const AFTER_TWO = `accessCheck addDisposableResource assign async(Delegator|Generator|Values)? await(er)? callDispose
  classPrivateField\\w+ commonJS(Min)? copyProps createBinding decorat(e|eClass|eElement|eParam|or\\w+) defNormalProp
  disposeResources esDecorate esm(Min)? expectFn export(All|Star)? extends forAwait generator glob import(Default|Star)
  knownSymbol makeTemplateObject metadata name objRest param private(Add|Get|In|Method|Set|Wrapper) propKey publicField
  reExport read require rest restKey rewriteRelativeImportExtension runInitializers set(FunctionName|ModuleDefault)
  spread(Arrays?|Props|Values)? super(Get|Set|Wrapper) template to(Binary\\w*|CommonJS|DynamicImportESM|ESM|Module)
  markAsModule typeError using values yieldStar (webpack|vite|turbopack|nccwpck)_\\w+`

/** Babel, Rollup and Jest put one before these. swc has the same names in snake case. */
const AFTER_ONE = `apply(Decs\\w*|DecoratedDescriptor) array(LikeToArray|WithHoles|WithoutHoles) assert(ClassBrand|ThisInitialized)
  async(GeneratorDelegate|Iterator|ToGenerator) awaitAsyncGenerator callSuper checkInRHS checkPrivateRedeclaration
  class(Apply|CallCheck|Check|Extract|NameTDZ|Private|StaticPrivate)\\w* create(Class|ForOfIteratorHelper(Loose)?|Super)
  dec definePropert(y|ies) export(Star)? extends get(JestObj|PrototypeOf|RequireWildcardCache) inherits(Loose)?
  initializerDefineProperty instanceof interop(Default|Namespace|Require)\\w* isNative(Function|ReflectConstruct)
  iterableToArray(Limit)? mergeNamespaces nonIterable(Rest|Spread) object(DestructuringEmpty|Spread|Without)\\w*
  overloadYield possibleConstructorReturn regenerator(Async\\w*|Define|Keys|Runtime|Values)? setPrototypeOf slicedToArray
  superProp(Base|Get|Set) taggedTemplateLiteral(Loose)? to(ConsumableArray|Primitive|PropertyKey) typeof
  ts(Decorate|Generator|Metadata|Param|Values|AddDisposableResource|DisposeResources) unsupportedIterableToArray
  wrap(AsyncGenerator|NativeSuper|RegExp)`

const BARE = 'asyncGeneratorStep getAugmentedNamespace getDefaultExportFromCjs'

const anyOf = (list: string): string => `(${list.split(/\s+/).join('|')})`
const inEitherCase = (list: string): string => list.replace(/[A-Z]+|of\b/g, '_?$&')

// A bundler numbers the copies of a helper.
const NAME = `(__${anyOf(AFTER_TWO)}|_${anyOf(inEitherCase(AFTER_ONE))}|${anyOf(BARE)})\\$?\\d*`
const HELPER = new RegExp(`^${NAME}$`, 'i')
const DECLARATION = new RegExp(`\\b(function|var) ${NAME} ?[(=]`, 'i')

/** Whether a private function is one that a compiler added. Its calls would be noise to the code's author. */
export const isCompilerHelper = (name: string): boolean => HELPER.test(name)

/** Whether an export is one: from a package such as tslib, or from the chunk in which a bundler keeps them. */
export const isSharedHelper = (module: string, name: string): boolean =>
  isCompilerHelper(name) && (name.startsWith('__') || isDependency(module))

export const declaresHelper = (source: string): boolean => DECLARATION.test(source)
