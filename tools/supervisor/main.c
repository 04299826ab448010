/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The `waybill` command. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/config/config.h"
#include "lib/ipc/call.h"
#include "lib/process/file.h"
#include "lib/process/log.h"
#include "tools/supervisor/check.h"
#include "tools/supervisor/instance.h"
#include "tools/supervisor/namespace.h"
#include "tools/supervisor/resident/daemons.h"
#include "tools/supervisor/resident/succession.h"
#include "tools/supervisor/resident/supervisor.h"
#include "tools/supervisor/systemd.h"

#define EXIT_USAGE 2
#define EXIT_NOT_RUNNING 3

static const char usage[] =
	"usage: waybill [-N NAME] COMMAND\n"
	"\n"
	"  start [-f FILE] [--output FILE] [--standby] [PAIR]\n"
	"                    start the daemons in this network namespace\n"
	"  stop              end them, and remove the forwarder\n"
	"  status [json]     show the daemons\n"
	"  restart [DAEMON]  restart the daemons, or one; the forwarder stays\n"
	"  reload [-f FILE]  apply what differs in the edited configuration file\n"
	"  switchover        have the standby on this machine take over from nsmd\n"
	"  promote, demote   make this machine the active one of its pair, or the standby\n"
	"  check FILE        validate a configuration, and print it in canonical form\n"
	"  claim, release    begin and end a router that systemd runs\n"
	"\n"
	"PAIR is --listen ADDRESS --peer ADDRESS [--port N]\n"
	"        --certificate FILE --key FILE --authority FILE\n";

static struct router options = { .instance = DEFAULT_INSTANCE };
static const char *command_name, *argument;

static int status_of(bool ok)
{
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_start(struct error *error)
{
	return status_of(router_start(&options, error));
}

static int run_stop(struct error *error)
{
	if (access(run_path(options.instance, "", "").s, F_OK) < 0) {
		printf("Router '%s' is not running.\n", options.instance);
		return EXIT_SUCCESS;
	}
	signal(SIGINT, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	return status_of(instance_stop(options.instance, error));
}

static int run_claim(struct error *error)
{
	return status_of(systemd_claim(options.instance, error));
}

static int run_release(struct error *error)
{
	return status_of(instance_stop(options.instance, error));
}

static int run_reload(struct error *error)
{
	struct call *call = call_open(options.instance, "nsmd", error);
	char *path, *text, *notices = NULL;
	int status;

	if (!call)
		return EXIT_NOT_RUNNING;
	path = call_configure(call, &(struct call_request){ .action = CALL_STARTUP_FILE }, error);
	text = path ? config_read_file(options.config_file ?: path, error) : NULL;
	if (text)
		notices =
			call_configure(call,
				       &(struct call_request){
					       CALL_REPLACE, options.config_file ?: path, text, 0 },
				       error);
	fputs(notices ?: "", stderr);
	call_close(call);
	free(path);
	free(text);
	status = status_of(notices != NULL);
	free(notices);
	return status;
}

static int run_check(struct error *error)
{
	daemon_become((const char *[]){ "nsmd", "--check", argument, NULL }, error);
	fprintf(stderr, "waybill: %s, so how the lines fit together is not checked\n", error->text);
	return status_of(check_file(argument, stdout, error));
}

static bool keep_page(const struct call_page *page, void *context)
{
	struct json_object **last = context;

	json_object_put(*last);
	*last = json_object_get(page->json);
	return true;
}

/* Returns an exit status, and the last page of the answer for the caller to release. */
static int ask(const char *query, const char *daemon, struct json_object **answer,
	       struct error *error)
{
	struct call *call = call_open(options.instance, SUPERVISOR, error);
	bool ok;

	if (!call && namespace_is_claimed(options.instance))
		return status_of(fail(error,
				      "router '%s' has lost its supervisor, and may still forward; "
				      "`start` takes it over, and `stop` removes it",
				      options.instance));
	if (!call) {
		fail(error, "router '%s' is not running", options.instance);
		return EXIT_NOT_RUNNING;
	}
	ok = call_query(call, query, &(struct cli_arg){ "daemon", daemon }, daemon != NULL,
			keep_page, answer, error);
	call_close(call);
	return status_of(ok);
}

static void print_daemon(struct json_object *row)
{
	const char *failure = json_text(row, "lastFailure", NULL);

	printf("%-10s %-9s %8s %9s %9s%s%s\n", json_text(row, "name", ""),
	       json_text(row, "state", ""), json_text(row, "pid", "-"),
	       json_text(row, "upSeconds", "-"), json_text(row, "restarts", ""),
	       failure ? "  " : "", failure ?: "");
}

static int run_status(struct error *error)
{
	struct json_object *answer = NULL, *rows;
	bool json = argument != NULL, is_standby;
	int status;

	if (json && strcmp(argument, "json") != 0) {
		fail(error, "status takes 'json' or nothing, not '%s'", argument);
		return EXIT_USAGE;
	}
	status = ask("status", NULL, &answer, error);
	if (!json_object_object_get_ex(answer, "daemons", &rows))
		return status;
	is_standby = !strcmp(json_text(answer, "role", ""), "standby");
	puts(json ? json_object_to_json_string_ext(answer, JSON_C_TO_STRING_PRETTY |
								   JSON_C_TO_STRING_SPACED |
								   JSON_C_TO_STRING_NOSLASHESCAPE)
		  : "Daemon     State          PID    Up (s)  Restarts  Last failure");
	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		struct json_object *row = json_object_array_get_idx(rows, i);

		if (!json)
			print_daemon(row);
		if (is_standby ? !i && strcmp(json_text(row, "state", ""), "standby") != 0
			       : strcmp(json_text(row, "state", ""), "running") != 0)
			status = status_of(fail(error, "not every daemon is running"));
	}
	json_object_put(answer);
	return status;
}

static bool check_daemon_name(const char *name, struct error *error)
{
	fail(error, "there is no daemon '%.32s'; there are:", name);
	for (size_t i = 0; i < daemon_count; i++) {
		if (!strcmp(daemon_names[i], name))
			return true;
		fail(error, "%s %s", error->text, daemon_names[i]);
	}
	return false;
}

/* For the commands that the supervisor carries out. */
static int run_request(struct error *error)
{
	struct json_object *answer = NULL;
	int status = ask(command_name, argument, &answer, error);

	json_object_put(answer);
	return status;
}

/* An old supervisor still serves, so the daemons are restarted in any case. */
static int run_restart(struct error *error)
{
	struct error cause;

	if (!argument && instance_pid(options.instance, SUPERVISOR) &&
	    !succession_request(options.instance, &cause))
		fprintf(stderr, "waybill: the supervisor stays as it is: %s\n", cause.text);
	return run_request(error);
}

static int restart_units(struct error *error)
{
	return status_of(systemd_restart(argument, error));
}

static int refer_to_systemctl(struct error *error)
{
	return status_of(fail(error, "systemd runs this router; use `systemctl %s waybill.target`",
			      command_name));
}

static int lack_standby(struct error *error)
{
	return status_of(fail(error, "a router that systemd runs has no standby"));
}

static const struct command {
	const char *name;
	int (*run)(struct error *error);
	int (*under_systemd)(struct error *error); /* NULL if that makes no difference */
	int least, most;			   /* arguments */
} commands[] = {
	{ "start", run_start, refer_to_systemctl, 0, 0 },
	{ "stop", run_stop, refer_to_systemctl, 0, 0 },
	{ "status", run_status, refer_to_systemctl, 0, 1 },
	{ "restart", run_restart, restart_units, 0, 1 },
	{ "reload", run_reload, NULL, 0, 0 },
	{ "check", run_check, NULL, 1, 1 },
	{ "claim", run_claim, NULL, 0, 0 },
	{ "release", run_release, NULL, 0, 0 },
	{ "switchover", run_request, lack_standby, 0, 0 },
	{ "promote", run_request, lack_standby, 0, 0 },
	{ "demote", run_request, lack_standby, 0, 0 },
};

static void parse_options(int argc, char **argv)
{
	static const struct option long_options[] = { { "output", required_argument, NULL, 'o' },
						      { "standby", no_argument, NULL, 's' },
						      { "help", no_argument, NULL, 'h' },
						      { "version", no_argument, NULL, 'v' },
						      { 0 } };
	int option;

	while ((option = getopt_long(argc, argv, "N:f:h", long_options, NULL)) != -1) {
		if (option == 'N') {
			options.instance = optarg;
		} else if (option == 'f') {
			options.config_file = optarg;
		} else if (option == 's') {
			options.has_standby = true;
		} else if (option == 'o') {
			options.output_file = optarg;
		} else {
			fputs(option == 'v' ? "Waybill " PACKAGE_VERSION "\n" : usage,
			      option == '?' ? stderr : stdout);
			exit(option == '?' ? EXIT_USAGE : EXIT_SUCCESS);
		}
	}
}

static const struct command *find_command(int count, char **words, struct error *error)
{
	const struct command *command = NULL;

	for (size_t i = 0; count && i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i].name, words[0]))
			command = &commands[i];
	if (!command)
		fail(error, count ? "unknown command '%s'" : "no command", words[0]);
	else if (command->run != run_start &&
		 (options.output_file || (options.config_file && command->run != run_reload)))
		fail(error, "only `start` takes -f and --output, and `reload` takes -f");
	else if (command->run != run_start &&
		 (options.has_standby || options.redundancy.peer.family))
		fail(error, "only `start` takes the options of a standby");
	else if (count - 1 < command->least)
		fail(error, "`%s` needs a file", command->name);
	else if (count - 1 > command->most)
		fail(error, "unexpected argument '%s'", words[command->most + 1]);
	else
		return command;
	return NULL;
}

/* A file opened later must not pass for standard input, output or error. */
static void fill_standard_descriptors(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDWR);
	while (fd >= 0 && fd <= STDERR_FILENO);
	close(fd);
}

int main(int argc, char **argv)
{
	const struct command *command = NULL;
	struct error error;
	int status;

	fill_standard_descriptors();
	signal(SIGCHLD, SIG_DFL);
	log_open(SUPERVISOR);
	if (succession_run())
		return EXIT_SUCCESS;
	if (redundancy_take_options(&argc, argv, &options.redundancy, &error)) {
		parse_options(argc, argv);
		command = find_command(argc - optind, argv + optind, &error);
	}
	if (!command) {
		fprintf(stderr, "waybill: %s\n%s", error.text, usage);
		return EXIT_USAGE;
	}
	command_name = command->name;
	argument = argv[optind + 1];
	if (!instance_name_check(options.instance, &error))
		status = EXIT_USAGE;
	else if (command->run != run_check && geteuid() != 0)
		status = status_of(fail(&error, "`%s` needs root", command->name));
	else if (command->run == run_restart && argument && !check_daemon_name(argument, &error))
		status = EXIT_USAGE;
	else if (command->under_systemd && systemd_has_claimed(options.instance))
		status = command->under_systemd(&error);
	else
		status = command->run(&error);
	if (fflush(stdout) != 0 || ferror(stdout))
		status = status_of(fail(&error, "cannot write the output: %s", strerror(errno)));
	if (status != EXIT_SUCCESS)
		fprintf(stderr, "waybill: %s\n", error.text);
	return status;
}
