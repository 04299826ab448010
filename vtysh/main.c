/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The `waybill-vtysh` command. */
#include <errno.h>
#include <getopt.h>
#include <glob.h>
#include <libgen.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/config/config.h"
#include "lib/process/file.h"
#include "vtysh/shell.h"
#include "yang/models.h"

#define EXIT_USAGE 2

static const char usage[] = "usage: waybill-vtysh [-N NAME] [-c COMMAND]... [-f FILE]\n"
			    "\n"
			    "  -N NAME      the router\n"
			    "  -c COMMAND   run a command; the first that is refused ends the run\n"
			    "  -f FILE      apply a configuration file, wholly or not at all\n"
			    "  --reference  print every command, as Markdown\n"
			    "\n"
			    "Without -c and -f, commands are read from standard input.\n";

/* A -c or a -f. They run in the order given. */
struct step {
	int option;
	char *argument;
};

/* It goes on after an `exit` too many, rather than drop what follows and report success. */
static bool run_text(struct shell *shell, char *text)
{
	while (text)
		if (!shell_run(shell, strsep(&text, "\n")))
			return false;
	return true;
}

static bool run_step(struct shell *shell, const struct step *step)
{
	struct error error;

	if (step->option == 'c')
		return run_text(shell, step->argument);
	if (shell->private)
		fail(&error, "-f applies at once, so it cannot follow 'configure private'");
	else if (configure_file(shell, step->argument, CALL_MERGE, &error))
		return true;
	return shell_refuse(&error);
}

/* Each line runs as it arrives, so that a program can hold a dialogue through pipes. */
static bool run_input(struct shell *shell)
{
	char line[CLI_LINE_MAX + 3];
	struct error error;
	bool ok = true;

	while (ok && !shell->done && fgets(line, sizeof(line), stdin)) {
		size_t length = strlen(line);
		char *text = NULL;

		if (length == sizeof(line) - 1 && line[length - 1] != '\n')
			fail(&error, "the line is longer than %d bytes", CLI_LINE_MAX);
		else if (!feof(stdin) && (!length || line[length - 1] != '\n'))
			fail(&error, "standard input has a NUL byte; for a UTF-16 file, use -f");
		else
			text = config_decode("standard input", line, length, &error);
		ok = text ? run_text(shell, text) : shell_refuse(&error);
		fflush(stdout);
		free(text);
	}
	return ok;
}

static void name_other_routers(const char *instance, struct error *error)
{
	const char *lead = "; -N may be";
	glob_t sockets;

	glob(RUN_ROOT "/*/nsmd.sock", 0, NULL, &sockets);
	for (size_t i = 0; i < sockets.gl_pathc; i++) {
		const char *name = basename(dirname(sockets.gl_pathv[i]));

		if (strcmp(name, instance) != 0) {
			fail(error, "%s%s %s", error->text, lead, name);
			lead = ",";
		}
	}
	globfree(&sockets);
}

static bool check_running(const char *instance)
{
	struct error error;
	struct call *call = call_open(instance, "nsmd", &error);

	if (call) {
		call_close(call);
		return true;
	}
	/* A router whose nsmd is away can still be asked about its other daemons. */
	if (access(run_path(instance, "", "").s, X_OK) == 0)
		return true;
	name_other_routers(instance, &error);
	return shell_refuse(&error);
}

static bool run(struct shell *shell, const struct step *steps)
{
	struct error error;
	bool ok = check_running(shell->instance);

	if (ok && !steps->option && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
		terminal_run(shell);
	else if (ok && !steps->option)
		ok = run_input(shell);
	for (; ok && steps->option; steps++)
		ok = run_step(shell, steps);
	shell->done = true;
	configure_leave(shell, &error);
	return ok;
}

/* Returns 0 to go on, or the option that stands in place of a run: 'r', 'h' or '?'. */
static int parse_options(int argc, char **argv, struct shell *shell, struct step *steps)
{
	static const struct option options[] = { { "reference", no_argument, NULL, 'r' },
						 { "help", no_argument, NULL, 'h' },
						 { 0 } };
	int option;

	while ((option = getopt_long(argc, argv, "N:c:f:h", options, NULL)) != -1) {
		if (option == 'N')
			shell->instance = optarg;
		else if (option == 'c' || option == 'f')
			*steps++ = (struct step){ option, optarg };
		else
			return option;
	}
	return optind == argc ? 0 : '?';
}

int main(int argc, char **argv)
{
	struct shell shell = { .instance = DEFAULT_INSTANCE, .page_lines = -1 };
	struct step *steps = xzalloc((size_t)argc * sizeof(*steps));
	int instead = parse_options(argc, argv, &shell, steps);
	struct error error;
	bool ok = true;

	/* Names are UTF-8 whatever the operator's locale, and keywords compare as in ASCII. */
	setlocale(LC_CTYPE, "C.UTF-8");
	setenv("LC_ALL", "C.UTF-8", 1);
	/* A file size limit must fail `write`, not end it before it has tidied up. */
	signal(SIGXFSZ, SIG_IGN);
	shell.model = model_load(waybill_models);
	if (instead == 'r')
		model_print_reference(shell.model, stdout);
	else if (instead)
		fputs(usage, instead == 'h' ? stdout : stderr);
	else if (!instance_name_check(shell.instance, &error))
		ok = shell_refuse(&error);
	else
		ok = run(&shell, steps);
	if (fflush(stdout) != 0 || (ferror(stdout) && !shell.interactive)) {
		fail(&error, "cannot write the output: %s", strerror(errno));
		ok = shell_refuse(&error);
	}
	model_free(shell.model);
	free(steps);
	return instead == '?' ? EXIT_USAGE : ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
