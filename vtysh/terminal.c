/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The interactive shell: the prompt, keys, completion and history. readline's state is global. */
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "lib/process/file.h"
#include "vtysh/shell.h"
#include "vtysh/text.h"

#define HISTORY_LINES 1000

static struct {
	struct shell *shell;
	char hostname[260];
	char *history_file;
	bool entered;
	char *line; /* what was entered; NULL at the end of input */
} self;

static volatile sig_atomic_t suspend_pressed, resized;

static void refresh_hostname(void)
{
	const char *instance = self.shell->instance;
	struct json_object *answer = remote_query(self.shell, "nsmd", "show-system");

	snprintf(self.hostname, sizeof(self.hostname), "%s",
		 json_text(answer, "hostname",
			   strcmp(instance, DEFAULT_INSTANCE) ? instance : "waybill"));
	json_object_put(answer);
	self.shell->changed = false;
}

static char *make_prompt(const struct shell *shell)
{
	if (shell->changed)
		refresh_hostname();
	if (!shell->depth)
		return xasprintf("%s# ", self.hostname);
	return xasprintf("%s(%s%s%s)# ", self.hostname, shell->private ? "private" : "config",
			 shell->depth > 1 ? "-" : "",
			 shell->depth > 1 ? shell->modes[shell->depth - 1] : "");
}

/* A paste may have put several lines in the buffer. */
static char *line_before_cursor(void)
{
	const char *start = memrchr(rl_line_buffer, '\n', (size_t)rl_point);

	start = start ? start + 1 : rl_line_buffer;
	return xasprintf("%.*s", (int)(rl_line_buffer + rl_point - start), start);
}

static int on_question_mark(int count UNUSED, int key UNUSED)
{
	char *line = line_before_cursor();

	rl_crlf();
	help_print(self.shell, line);
	rl_on_new_line();
	free(line);
	return 0;
}

static struct {
	const char *start;
	char **words;
	size_t count;
	size_t capacity;
} candidates;

static void add_candidate(const char *word)
{
	if (strncasecmp(word, candidates.start, strlen(candidates.start)) != 0)
		return;
	candidates.words = array_grow(candidates.words, candidates.count, &candidates.capacity,
				      sizeof(char *));
	candidates.words[candidates.count++] = xstrdup(word);
}

static void add_interfaces(void)
{
	struct json_object *answer = remote_query(self.shell, "nsmd", "show-interfaces");
	struct json_object *list = json_object_object_get(answer, "interfaces");

	if (json_object_is_type(list, json_type_array))
		for (size_t i = 0; i < json_object_array_length(list); i++)
			add_candidate(json_text(json_object_array_get_idx(list, i), "name", "lo"));
	json_object_put(answer);
}

static void take_hint(const struct cli_hint *hint, void *context UNUSED)
{
	if (hint->is_keyword)
		add_candidate(hint->word);
	else if (hint->is_interface)
		add_interfaces();
}

/* readline frees each word. */
static char *next_candidate(const char *start, int state)
{
	if (!state) {
		char *line = line_before_cursor();

		candidates.start = start;
		help_hints(self.shell, line, take_hint, NULL);
		free(line);
	}
	return candidates.count ? candidates.words[--candidates.count] : NULL;
}

static void load_history(void)
{
	const char *home = getenv("HOME");

	stifle_history(HISTORY_LINES);
	if (!home)
		return;
	self.history_file = xasprintf("%s/.waybill_history", home);
	close(open(self.history_file, O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
	history_truncate_file(self.history_file, HISTORY_LINES);
	read_history(self.history_file);
}

/* A line that may hold a secret can be recalled, but is not saved. */
static void remember(const char *line)
{
	const HIST_ENTRY *last = history_get(history_base + history_length - 1);

	if (cli_is_blank(line) || (last && !strcmp(last->line, line)))
		return;
	add_history(line);
	if (self.history_file && !self.shell->secret)
		append_history(1, self.history_file);
}

static void on_line(char *line)
{
	rl_callback_handler_remove();
	self.line = line;
	self.entered = true;
}

static void on_signal(int number)
{
	if (number == SIGTSTP)
		suspend_pressed = true;
	else
		resized = true;
}

/* Ctrl-C drops the line, and Ctrl-Z stands for `end`. */
static void abandon_line(void)
{
	rl_free_line_state();
	rl_callback_sigcleanup();
	rl_clear_message();
	rl_echo_signal_char(interrupted ? SIGINT : SIGTSTP);
	on_line(xstrdup(interrupted ? "" : "end"));
	rl_crlf();
}

/* Signals are let through only while waiting, so none is noticed late. */
static char *read_line(void)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	sigset_t held, before;
	char *prompt;

	interrupted = suspend_pressed = self.entered = false;
	prompt = make_prompt(self.shell);
	sigemptyset(&held);
	sigaddset(&held, SIGINT);
	sigaddset(&held, SIGTSTP);
	sigprocmask(SIG_BLOCK, &held, &before);
	rl_callback_handler_install(prompt, on_line);
	while (!self.entered) {
		if (resized) {
			resized = false;
			rl_resize_terminal();
		}
		if (interrupted || suspend_pressed)
			abandon_line();
		else if (ppoll(&input, 1, NULL, &before) > 0)
			rl_callback_read_char();
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	free(prompt);
	return self.line;
}

static void set_up(void)
{
	struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_RESTART };

	rl_readline_name = "waybill-vtysh";
	rl_catch_signals = rl_catch_sigwinch = 0;
	rl_completer_word_break_characters = " \t\n|";
	rl_completion_entry_function = next_candidate;
	rl_variable_bind("show-all-if-ambiguous", "on");
	rl_initialize();
	rl_bind_key('?', on_question_mark);
	load_history();
	shell_catch_interrupts();
	sigaction(SIGTSTP, &action, NULL);
	sigaction(SIGWINCH, &action, NULL);
}

/* A paste stops at a refused line: the rest could otherwise land in the wrong mode. */
static void run_lines(struct shell *shell, char *rest)
{
	while (rest && !shell->done) {
		const char *line = strsep(&rest, "\n");
		bool ok = shell_run(shell, line);

		remember(line);
		if ((!ok || interrupted) && rest && rest[strspn(rest, BLANKS "\n")]) {
			fputs("% the rest of the pasted text was not run, after: ", stderr);
			text_print(line, stderr);
			fputc('\n', stderr);
			return;
		}
	}
}

void terminal_run(struct shell *shell)
{
	self.shell = shell;
	shell->interactive = shell->changed = true;
	set_up();
	while (!shell->done) {
		char *text = read_line();

		if (text) {
			run_lines(shell, text);
		} else {
			/* Ctrl-D leaves one mode; a terminal that is gone ends the shell. */
			shell->done = !isatty(STDIN_FILENO);
			puts("exit");
			shell_run(shell, "exit");
		}
		free(text);
		fflush(stdout);
	}
	free(self.history_file);
	free(candidates.words);
}
