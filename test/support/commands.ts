/** A command's declaration, from the source. */
export async function commandNamed(name) {
  return (await import(`../../src/cli/commands/${name}.ts`)).command;
}
