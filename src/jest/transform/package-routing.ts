// The preset lets packages be transformed, for the sake of the ESM-only ones. But Jest tries a project's own
// `transform` first, and would run it on all of node_modules. No setting can put ours first for packages alone.

import { requireJestPart } from '../jest-parts';
import { isInstalled } from './manifests';

type Route = [pattern: string, transformer: string];

interface ScriptTransformer {
  _config: { transform: Route[]; transformIgnorePatterns: string[] };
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
  prototype._getTransformPatternAndPath = function (file) {
    const { transform, transformIgnorePatterns } = this._config;
    const ours = transform.find((route) => route[1] === transformer);
    // A project that has its own patterns has chosen which packages its transform gets.
    const hasPresetPatterns =
      transformIgnorePatterns.length === 1 && transformIgnorePatterns[0]?.startsWith('\\.pnp');
    if (!ours || !hasPresetPatterns || !isInstalled(file)) return original.call(this, file);
    const pattern = new RegExp(ours[0]);
    return pattern.test(file) ? [pattern.source, transformer] : original.call(this, file);
  };
}

/** Has Jest hand the JavaScript of installed packages to `transformer`, in each project that lists it. */
export function claimPackages(transformer: string): Promise<void> {
  return (claim ??= reroute(transformer));
}
