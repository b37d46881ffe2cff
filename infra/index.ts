export { Fanwood, type FanwoodProps } from "./fanwood.js";
