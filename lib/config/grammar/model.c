/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Loads the YANG modules into libyang, and arranges their rows by mode and by node. */
#include <stdlib.h>
#include <string.h>

#include "lib/config/grammar/grammar.h"

struct mode *model_mode(const struct model *model, const char *name)
{
	for (size_t i = 0; i < model->mode_count; i++)
		if (!strcmp(model->modes[i].name, name))
			return &model->modes[i];
	return NULL;
}

static struct mode *add_mode(struct model *model, const char *name, const struct row *opener)
{
	struct mode *mode = &model->modes[model->mode_count++];

	*mode = (struct mode){ .name = name, .opener = opener, .closer = "exit" };
	return mode;
}

static LY_ERR annotate(struct lysc_node *node, void *context UNUSED, ly_bool *skip UNUSED)
{
	struct node_info *info = xzalloc(sizeof(*info));
	const struct lysc_ext_instance *implied = schema_extension(node->exts, "implied");
	const struct lysc_ext_instance *unique = schema_extension(node->exts, "unique-everywhere");

	info->unique = unique ? unique->argument : NULL;
	info->implied = implied ? implied->argument : NULL;
	info->path = lysc_path(node, LYSC_PATH_DATA, NULL, 0);
	info->independent = schema_extension(node->exts, "independent-entries") != NULL;
	node->priv = info;
	return LY_SUCCESS;
}

static LY_ERR forget(struct lysc_node *node, void *context UNUSED, ly_bool *skip UNUSED)
{
	free(node_info(node)->path);
	free(node->priv);
	return LY_SUCCESS;
}

static void for_each_node(const struct model *model, lysc_dfs_clb visit)
{
	for (const struct model_module *const *module = model->modules; *module; module++)
		lysc_module_dfs_full(ly_ctx_get_module_implemented(model->context, (*module)->name),
				     visit, NULL);
}

__attribute__((noreturn)) static void yang_fault(const struct model *model, const char *where)
{
	const struct ly_err_item *item = ly_err_first(model->context);

	model_fault("%s: %s (%s)", where, item ? item->msg : "?",
		    item && item->path ? item->path : "");
}

static void load_yang(struct model *model)
{
	ly_log_options(LY_LOSTORE);
	ly_log_level(LY_LLERR);
	if (ly_ctx_new(NULL,
		       LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS | LY_CTX_EXPLICIT_COMPILE,
		       &model->context))
		model_fault("libyang cannot start");
	for (const struct model_module *const *module = model->modules; *module; module++)
		if (lys_parse_mem(model->context, (*module)->yang, LYS_IN_YANG, NULL))
			yang_fault(model, (*module)->name);
	if (ly_ctx_compile(model->context))
		yang_fault(model, "compiling");
	ly_log_options(LY_LOSTORE_LAST);
	for_each_node(model, annotate);
}

static void collect_rows(struct model *model)
{
	size_t capacity = 0;

	for (const struct model_module *const *module = model->modules; *module; module++) {
		for (const struct syntax *syntax = (*module)->syntax; syntax && syntax->mode;
		     syntax++) {
			model->rows = array_grow(model->rows, model->row_count, &capacity,
						 sizeof(struct row));
			model->rows[model->row_count++] =
				(struct row){ .syntax = syntax, .module = *module };
		}
	}
}

static void open_mode(struct model *model, struct row *row)
{
	const char *name = row->syntax->opens;

	row->opens = model_mode(model, name) ?: add_mode(model, name, row);
	if (!row->opens->opener || row->opens->opener->node != row->node)
		model_fault("mode '%s' is opened on two nodes", name);
}

/* A row can be compiled once a row that opens its mode is, wherever that row stands. */
static void compile_rows(struct model *model)
{
	for (bool progress = true; progress;) {
		progress = false;
		for (struct row *row = model->rows; row < model->rows + model->row_count; row++) {
			if (row->mode)
				continue;
			row->mode = model_mode(model, row->syntax->mode);
			if (!row->mode)
				continue;
			row_compile(model, row);
			if (row->syntax->opens)
				open_mode(model, row);
			progress = true;
		}
	}
}

static void index_row(struct model *model, struct row *row)
{
	struct mode *exec = model_mode(model, MODE_EXEC), *any = model_mode(model, MODE_ANY);

	if (!row->mode)
		model_fault("nothing opens mode '%s'", row->syntax->mode);
	for (struct mode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
		if (mode == exec ? row->mode == exec || (row->syntax->flags & SYNTAX_ALSO_EXEC)
				 : row->mode == mode || row->mode == any)
			row_add_variants(row, mode);
	if (row->syntax->flags & SYNTAX_EXIT && row->mode->opener)
		row->mode->closer = row->syntax->command;
	if (row_is_printable(row)) {
		struct row **last = &node_info(row->node)->rows;

		while (*last)
			last = &(*last)->next_for_node;
		*last = row;
	}
}

struct model *model_load(const struct model_module *const *modules)
{
	static const char *const built_in[] = { MODE_EXEC, MODE_ANY, MODE_CONFIG };
	struct model *model = xzalloc(sizeof(*model));

	model->modules = modules;
	load_yang(model);
	collect_rows(model);
	model->modes = xzalloc((model->row_count + ARRAY_SIZE(built_in)) * sizeof(struct mode));
	for (size_t i = 0; i < ARRAY_SIZE(built_in); i++)
		add_mode(model, built_in[i], NULL);
	compile_rows(model);
	for (size_t i = 0; i < model->row_count; i++)
		index_row(model, &model->rows[i]);
	return model;
}

void model_free(struct model *model)
{
	if (!model)
		return;
	for (size_t i = 0; i < model->mode_count; i++)
		free(model->modes[i].variants);
	for (size_t i = 0; i < model->row_count; i++)
		free(model->rows[i].text);
	for_each_node(model, forget);
	ly_ctx_destroy(model->context);
	free(model->modes);
	free(model->rows);
	free(model);
}
