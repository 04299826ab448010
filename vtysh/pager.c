/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Output a page at a time. It is built in, so that the shell never runs another program. */
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "vtysh/shell.h"
#include "vtysh/text.h"

#define MORE " --More-- "

/* Returns how many more lines to show: a page for Space, one for Enter, none for q or Ctrl-C. */
static int ask_for_more(int page)
{
	struct termios before, raw;
	char key = 0;

	if (tcgetattr(STDIN_FILENO, &before) < 0)
		return page;
	raw = before;
	raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO | ISIG);
	raw.c_cc[VMIN] = 1;
	raw.c_cc[VTIME] = 0;
	tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	fputs(MORE, stdout);
	fflush(stdout);
	while (!key || !strchr(" \r\nqQ\003\004", key))
		if (read(STDIN_FILENO, &key, 1) != 1)
			key = 'q';
	printf("\r%*s\r", (int)strlen(MORE), "");
	tcsetattr(STDIN_FILENO, TCSANOW, &before);
	return key == ' ' ? page : key == '\r' || key == '\n';
}

void pager_print(const struct shell *shell, const char *text)
{
	struct winsize window = { 0 };
	int page, room;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	page = shell->page_lines < 0 ? window.ws_row : shell->page_lines;
	if (!shell->interactive || !page) {
		fputs(text, stdout);
		return;
	}
	room = page = MAX(page - 1, 1);
	while (*text && !interrupted && (room > 0 || (room = ask_for_more(page)))) {
		size_t length = strcspn(text, "\n"), width = text_width(text, length);

		room -= 1 + (int)(window.ws_col && width ? (width - 1) / window.ws_col : 0);
		length += text[length] == '\n';
		fwrite(text, 1, length, stdout);
		text += length;
	}
}
