/**
 * For the many Node processes of a run. In a server's start, Node 20 spends a fifth of the processor time on optimising
 * code that will never run again. With this flag it optimises only what stays hot. Later releases do not know the flag.
 */
export const NODE_FLAGS = process.versions.node.startsWith('20.') ? ['--interrupt-budget=2000000'] : [];
