// The preset lets packages be transformed, for the sake of the ESM-only ones. But Jest tries a project's own
// `transform` first, and would run it on all of node_modules. No setting can put ours first for packages alone.

import { requireJestPart } from '../jest-parts';
import { isPlainScript } from './es-modules';
import { isInstalled } from './manifests';

type Route = [pattern: string, transformer: string];

interface ScriptTransformer {
  _config: { transform: Route[]; transformIgnorePatterns: string[] };
  _cacheFS: Map<string, string>;
  shouldTransform: (this: ScriptTransformer, file: string) => boolean;
  _getTransformPatternAndPath?: (this: ScriptTransformer, file: string) => Route | undefined;
}

let claim: Promise<void> | undefined;

async function reroute(transformer: string): Promise<void> {
  const { createScriptTransformer } = requireJestPart('@jest/transform') as {
    createScriptTransformer: (config: object) => Promise<object>;
  };
  const prototype = Object.getPrototypeOf(
    await createScriptTransformer({ transform: [] }),
  ) as ScriptTransformer;
  const original = prototype._getTransformPatternAndPath;
  if (!original) return;
  const claimedRoute = ({ _config: config }: ScriptTransformer, file: string): Route | undefined => {
    const { transform, transformIgnorePatterns } = config;
    const ours = transform.find((route) => route[1] === transformer);
    // A project that has its own patterns has chosen which packages its transform gets.
    const hasPresetPatterns =
      transformIgnorePatterns.length === 1 && transformIgnorePatterns[0]?.startsWith('\\.pnp');
    if (!ours || !hasPresetPatterns || !isInstalled(file)) return undefined;
    const pattern = new RegExp(ours[0]);
    return pattern.test(file) ? [pattern.source, transformer] : undefined;
  };
  prototype._getTransformPatternAndPath = function (file) {
    return claimedRoute(this, file) ?? original.call(this, file);
  };
  // Jest would keep a copy of each unchanged file in its cache, and read both for every test file.
  const { shouldTransform } = prototype;
  prototype.shouldTransform = function (file) {
    const source = this._cacheFS.get(file);
    const isUnchanged = source !== undefined && claimedRoute(this, file) && isPlainScript(source);
    return !isUnchanged && shouldTransform.call(this, file);
  };
}

/** Has Jest hand the JavaScript of installed packages to `transformer`, in each project that lists it. */
export function claimPackages(transformer: string): Promise<void> {
  return (claim ??= reroute(transformer));
}
