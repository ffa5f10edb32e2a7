export { type Kind, kindOf } from './values/kind'
