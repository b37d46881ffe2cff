export { Fanwood } from "./fanwood.js";
export type { FanwoodProps } from "./props.js";
