export { play, type Player, type PlayOptions, type PlayResult, type StateDifference } from './player';
