/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands of nfsrvctl. Each gets its own arguments, with its name in
 * argv[0] and without --json, and returns the exit status.
 */
#ifndef NFSRVCTL_COMMAND_H
#define NFSRVCTL_COMMAND_H

#include <stdbool.h>

#define EXIT_USAGE 2

/* --json was given. Only commands that are marked as views accept it. */
extern bool json_wanted;

/* Prints the complaint and the running command's usage, and exits with EXIT_USAGE. */
void usage_error(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

struct option;

/* As getopt_long(), with no short options, and usage_error() for a bad one. */
int next_option(int argc, char **argv, const struct option *known);

int command_status(int argc, char **argv);
int command_top(int argc, char **argv);
int command_why(int argc, char **argv);
int command_clients(int argc, char **argv);
int command_metrics(int argc, char **argv);
int command_limit(int argc, char **argv);
int command_enable(int argc, char **argv);
int command_disable(int argc, char **argv);
int command_help(int argc, char **argv);

#endif
