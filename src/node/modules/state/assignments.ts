// A quick reading of code, with no parser. It may see an assignment in a comment or a string, which does no harm.

const NAME = String.raw`#[\w$]+|(?<![\w$.#])[A-Za-z_$][\w$]*`;
const OPERATOR = String.raw`\+\+|--|(?:[-+*/%&|^]|\*\*|&&|\|\||\?\?|<<|>>>?)?=(?![=>])`;
const ASSIGNMENT = new RegExp(
  String.raw`(?<!\b(?:const|let|var) )(${NAME})(?=\s*(?:${OPERATOR}))|(?:\+\+|--)(?:[\w$]+\.(?=#))?(${NAME})`,
  'g',
);
/** The left side of `[a, b] = …` or of `({ a, b } = …)`. */
const PATTERN = /(?<![\w$\])]|\b(?:const|let|var) )[[{]([\w$\s,:.]+)[\]}]\s*=(?![=>])/g;

/** Each variable and private field that `code` assigns to, once for each time. Declarations don't count. */
export function assignedIn(code: string): string[] {
  return [
    ...Array.from(code.matchAll(ASSIGNMENT), ([, name, afterOperator]) => name ?? afterOperator!),
    ...[...code.matchAll(PATTERN)].flatMap(([, names]) => names!.match(/[\w$]+/g) ?? []),
  ];
}
