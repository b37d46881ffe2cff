import { Node, Project, type Type, type Symbol as TypeSymbol, ts } from "ts-morph";
import type { Facts } from "./record.js";

const isForeign = (symbol: TypeSymbol | undefined): boolean =>
  symbol?.getDeclarations().some((node) => node.getSourceFile().isInNodeModules()) ?? false;

const isPublic = (symbol: TypeSymbol): boolean =>
  !symbol.getDeclarations().some((node) => Node.isModifierable(node) && node.hasModifier("private"));

/** Writes a type as one fact for each path into it. A type that is exported itself stands as its name. */
class Flattener {
  constructor(
    private readonly facts: Facts,
    private readonly names: ReadonlyMap<ts.Type, string>,
    private readonly scope: Node,
  ) {}

  add(path: string, type: Type, isRoot = false): void {
    const name = !isRoot && this.names.get(type.compilerType);
    if (name) this.facts.add(path, name);
    else if (type.isUnion())
      for (const member of type.getUnionTypes().filter((each) => !each.isUndefined())) this.add(path, member);
    else this.facts.add(path, this.open(path, type, isRoot));
  }

  addSignatures(path: string, signatures: ReturnType<Type["getCallSignatures"]>): void {
    for (const signature of signatures) {
      const parameters = signature.getParameters();
      const needed = parameters.filter(
        (each) => !each.getDeclarations().some((node) => Node.isParameterDeclaration(node) && node.isOptional()),
      );
      this.facts.add(`${path} needs`, `${needed.length} of its arguments`);
      const isGeneric = signature.getTypeParameters().length > 0;
      for (const [at, parameter] of parameters.entries()) {
        const type = parameter.getTypeAtLocation(this.scope);
        // Generic options are covered by the facts of their commands.
        if (isGeneric && parameter.getName() === "options") this.facts.add(`${path}(${at})`, "the command's input");
        else this.add(`${path}(${at})`, type.isTypeParameter() ? type.getConstraintOrThrow() : type);
      }
      this.add(`${path}()`, signature.getReturnType());
    }
  }

  /** Adds what is inside, and returns what kind of thing it is. */
  private open(path: string, type: Type, isRoot: boolean): string {
    if (type.isBooleanLiteral()) return "boolean";
    if (type.isEnumLiteral()) return type.getBaseTypeOfLiteralType().getSymbolOrThrow().getName();
    if (type.isTemplateLiteral() || !(type.isObject() || type.isIntersection())) return type.getText(this.scope);
    if (type.isArray() || type.isReadonlyArray() || type.isTuple()) {
      for (const element of type.getTypeArguments()) this.add(`${path}[]`, element);
      return "array";
    }
    if (type.getCallSignatures().length > 0) {
      this.addSignatures(path, type.getCallSignatures());
      return "function";
    }
    const symbol = type.getSymbol();
    if (symbol && isForeign(symbol) && !symbol.getName().startsWith("__")) {
      if (["Promise", "ArrayLike"].includes(symbol.getName())) this.add(`${path}<>`, type.getTypeArguments()[0]);
      return symbol.getName();
    }
    const indexed = type.getStringIndexType();
    if (indexed) this.add(`${path}[name]`, indexed);
    const members = type.getProperties().filter((member) => isPublic(member) && !(type.isClass() && isForeign(member)));
    for (const member of members)
      this.add(`${path}.${member.getName()}${member.isOptional() ? "?" : ""}`, member.getTypeAtLocation(this.scope));
    const required = members.filter((member) => !member.isOptional()).map((member) => member.getName());
    if (isRoot && /(Options|Props)$/.test(path))
      this.facts.add(`${path} needs`, required.sort().join(", ") || "nothing");
    return "object";
  }
}

/** From the declaration files of the package's entry points, by the name that each is imported with. */
export function addTypeFacts(facts: Facts, entries: Readonly<Record<string, string>>): void {
  const compilerOptions = {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    types: ["node"],
  };
  const project = new Project({ compilerOptions });
  const files = Object.entries(entries).map(([entry, path]) => [entry, project.addSourceFileAtPath(path)] as const);
  const exported = new Map<string, Node>();
  for (const [entry, file] of files)
    for (const [name, [node]] of file.getExportedDeclarations()) {
      facts.add(`${entry} exports`, name);
      exported.set(name, node);
    }
  const names = new Map([...exported].map(([name, node]) => [node.getType().compilerType, name]));
  const flattener = new Flattener(facts, names, files[0][1]);
  for (const [name, node] of exported) {
    if (Node.isTypeAliasDeclaration(node) && node.getTypeParameters().length > 0) continue;
    flattener.add(name, node.getType(), true);
    if (!Node.isClassDeclaration(node)) continue;
    facts.add(`${name} extends`, node.getExtends()?.getText() ?? "nothing");
    flattener.addSignatures(`new ${name}`, node.getSymbolOrThrow().getTypeAtLocation(node).getConstructSignatures());
  }
}
