/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Questions about compiled YANG nodes and their types. */
#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "lib/config/grammar/grammar.h"

void model_fault(const char *format, ...)
{
	va_list args;

	fputs("fault in the configuration model: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}

static const struct lysc_node *child_named(const struct lysc_node *parent,
					   const struct lysc_module *module, const char *name,
					   size_t length)
{
	const char *colon = memchr(name, ':', length);
	const struct lysc_node *child = NULL;

	if (colon) {
		length -= (size_t)(colon + 1 - name);
		name = colon + 1;
	}
	while ((child = lys_getnext(child, parent, module, 0)))
		if (!strncmp(child->name, name, length) && !child->name[length])
			break;
	return child;
}

const struct lysc_node *schema_step(const struct lysc_node *from, const char *name, size_t length)
{
	if (length == 1 && name[0] == '.')
		return from;
	if (length == 2 && name[0] == '.' && name[1] == '.')
		return lysc_data_parent(from);
	return child_named(from, NULL, name, length);
}

static const struct lysc_node *top_named(const struct model *model, const char *name, size_t length)
{
	char module_name[64];
	const struct lys_module *module;

	snprintf(module_name, sizeof(module_name), "%.*s", (int)strcspn(name, ":"), name);
	module = ly_ctx_get_module_implemented(model->context, module_name);
	return module ? child_named(NULL, module->compiled, name, length) : NULL;
}

const struct lysc_node *schema_find(const struct model *model, const struct lysc_node *from,
				    const char *path)
{
	if (*path == '/') {
		size_t length = strcspn(++path, "/");

		from = top_named(model, path, length);
		path += length + (path[length] == '/');
	}
	while (from && *path) {
		size_t length = strcspn(path, "/");

		from = schema_step(from, path, length);
		path += length + (path[length] == '/');
	}
	return from;
}

bool schema_within(const struct lysc_node *node, const struct lysc_node *ancestor)
{
	while (node && node != ancestor)
		node = node->parent;
	return node == ancestor;
}

bool schema_identifies(const struct lysc_node *leaf)
{
	return leaf && (lysc_is_key(leaf) || leaf->nodetype == LYS_LEAFLIST);
}

static const struct lysc_type *type_of(const struct lysc_node *leaf)
{
	if (leaf->nodetype == LYS_LEAFLIST)
		return ((const struct lysc_node_leaflist *)leaf)->type;
	return ((const struct lysc_node_leaf *)leaf)->type;
}

bool schema_is_boolean(const struct lysc_node *node)
{
	return node && node->nodetype == LYS_LEAF && type_of(node)->basetype == LY_TYPE_BOOL;
}

const struct lysc_ext_instance *schema_extension(const struct lysc_ext_instance *extensions,
						 const char *name)
{
	for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(extensions); i++)
		if (!strcmp(extensions[i].def->name, name))
			return &extensions[i];
	return NULL;
}

void schema_help(const char *description, char *help, size_t size)
{
	size_t used = 0;

	for (const char *at = description ?: ""; *at && used + 1 < size; at++) {
		if (*at == '.' && (!at[1] || isspace((unsigned char)at[1])))
			break;
		if (!isspace((unsigned char)*at))
			help[used++] = *at;
		else if (used && help[used - 1] != ' ')
			help[used++] = ' ';
	}
	help[used] = '\0';
}

static uint64_t largest_of(LY_DATA_TYPE type)
{
	switch (type) {
	case LY_TYPE_UINT8:
		return UINT8_MAX;
	case LY_TYPE_UINT16:
		return UINT16_MAX;
	case LY_TYPE_UINT32:
		return UINT32_MAX;
	case LY_TYPE_UINT64:
		return UINT64_MAX;
	default:
		return 0;
	}
}

/* Such as "(0|16-1048575)". */
static void range_text(const struct lysc_type *type, char *text, size_t size)
{
	const struct lysc_range *range = ((const struct lysc_type_num *)type)->range;
	FILE *out = fmemopen(text, size, "w");

	if (!out)
		abort();
	if (!range)
		fprintf(out, "(0-%" PRIu64, largest_of(type->basetype));
	for (LY_ARRAY_COUNT_TYPE i = 0; range && i < LY_ARRAY_COUNT(range->parts); i++) {
		fprintf(out, "%c%" PRIu64, i ? '|' : '(', range->parts[i].min_u64);
		if (range->parts[i].max_u64 != range->parts[i].min_u64)
			fprintf(out, "-%" PRIu64, range->parts[i].max_u64);
	}
	fputc(')', out);
	fclose(out);
}

static void type_forms(const struct lysc_type *type, bool members_only,
		       void (*report)(const struct value_form *form, void *context), void *context)
{
	const struct lysc_ext_instance *placeholder = schema_extension(type->exts, "placeholder");
	char range[128];

	if (placeholder && !members_only) {
		report(&(struct value_form){ .text = placeholder->argument }, context);
	} else if (type->basetype == LY_TYPE_LEAFREF) {
		type_forms(((const struct lysc_type_leafref *)type)->realtype, members_only, report,
			   context);
	} else if (type->basetype == LY_TYPE_UNION) {
		struct lysc_type **members = ((const struct lysc_type_union *)type)->types;

		for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(members); i++)
			type_forms(members[i], members_only, report, context);
	} else if (type->basetype == LY_TYPE_ENUM) {
		const struct lysc_type_bitenum_item *items = ((struct lysc_type_enum *)type)->enums;

		for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(items); i++)
			report(&(struct value_form){ items[i].name, true, items[i].dsc }, context);
	} else if (members_only) {
		return;
	} else if (largest_of(type->basetype)) {
		range_text(type, range, sizeof(range));
		report(&(struct value_form){ .text = range }, context);
	} else {
		report(&(struct value_form){ .text = "WORD" }, context);
	}
}

void schema_forms(const struct lysc_node *leaf,
		  void (*report)(const struct value_form *form, void *context), void *context)
{
	if (leaf)
		type_forms(type_of(leaf), false, report, context);
	else
		report(&(struct value_form){ .text = "WORD" }, context);
}

void schema_members(const struct lysc_node *leaf,
		    void (*report)(const struct value_form *form, void *context), void *context)
{
	type_forms(type_of(leaf), true, report, context);
}
