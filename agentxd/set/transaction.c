/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "agentxd/set/transaction.h"

#include <inttypes.h>

#include "agentxd/mib/pw.h"
#include "agentxd/set/plan.h"
#include "agentxd/slow.h"

/* What the request does to one row. */
struct change {
	TAILQ_ENTRY(change) link;
	struct mib_table *table;
	struct mib_oid index;
	struct mib_row *given;
	struct mib_row *before, *after; /* NULL where there is no record */
};

static TAILQ_HEAD(, change) changes = TAILQ_HEAD_INITIALIZER(changes);
static char *commands[2];

static struct change *change_find(const struct mib_table *table, const struct mib_oid *index)
{
	struct change *change;

	TAILQ_FOREACH (change, &changes, link)
		if (change->table == table && !oid_compare(change->index.ids, change->index.length,
							   index->ids, index->length))
			break;
	return change;
}

static struct change *change_get(struct mib_table *table, const struct mib_oid *index)
{
	struct change *change = change_find(table, index);
	const struct record *record = record_find(table, index);

	if (change)
		return change;
	change = xzalloc(sizeof(*change));
	change->table = table;
	change->index = *index;
	change->given = row_new(index, NULL, NULL, 0);
	change->before = record ? row_new(index, record->row, NULL, 0) : NULL;
	TAILQ_INSERT_TAIL(&changes, change, link);
	return change;
}

/* A row that the shell or a protocol made is theirs to change. */
static enum set_error check_index(const struct mib_instance *instance, struct cell cell)
{
	struct mib_table *table = instance->table;
	bool fits = index_fits(table, &instance->index);

	if (!table->name)
		return table_row(table, &instance->index) ? SET_OK : SET_NO_CREATION;
	if (record_find(table, &instance->index) || (fits && !table->crowded) ||
	    (table->parent && fits && record_find(table->parent, &OID_OF(instance->index.ids[0]))))
		return SET_OK;
	if (!table_row(table, &instance->index))
		return fits ? SET_OK : SET_NO_CREATION;
	return cell.column == table->status_column && (cell.number == ROW_CREATE_AND_GO ||
						       cell.number == ROW_CREATE_AND_WAIT)
		       ? SET_INCONSISTENT_VALUE
		       : SET_NOT_WRITABLE;
}

enum set_error transaction_add(const struct mib_variable *variable)
{
	struct cell cell = variable->value;
	const struct mib_column *column;
	struct mib_instance instance;
	struct mib_row *earlier;
	struct change *change;
	enum set_error error;

	if (!mib_resolve(&variable->name, &instance))
		return SET_NOT_WRITABLE;
	column = &instance.table->columns[instance.column];
	cell.column = instance.column;
	if (!(column->flags & WRITABLE))
		return SET_NOT_WRITABLE;
	if (variable->type != column->type)
		return SET_WRONG_TYPE;
	if (cell.column == instance.table->status_column && cell.number == ROW_NOT_READY)
		return SET_WRONG_VALUE;
	error = cell_check(column, cell);
	if (!error && column->takes && !column->takes(cell))
		return SET_WRONG_VALUE;
	error = error ?: check_index(&instance, cell);
	if (error)
		return error;
	change = change_get(instance.table, &instance.index);
	earlier = change->given;
	change->given = row_new(&instance.index, earlier, &cell, 1);
	free(earlier);
	return SET_OK;
}

/* 0 if the row lacks it. */
static int64_t status_in(const struct change *change, const struct mib_row *row)
{
	struct cell cell;

	return row && row_find(row, change->table->status_column, &cell) ? cell.number : 0;
}

/* The first column that the request gives of those that have none of the flags, or 0. */
static unsigned int given_without(const struct change *change, unsigned int flags)
{
	for (unsigned int column = 1; column < change->table->column_count; column++)
		if (!(change->table->columns[column].flags & flags) &&
		    row_find(change->given, column, &(struct cell){ 0 }))
			return column;
	return 0;
}

static bool refuse_column(struct set_verdict *verdict, const struct change *change,
			  unsigned int column, enum set_error error, const char *reason)
{
	verdict->error = error;
	verdict->blamed = table_oid(change->table, column, &change->index);
	return fail(&verdict->reason, "%s", reason);
}

static bool refuse(struct set_verdict *verdict, const struct change *change, enum set_error error,
		   const char *reason)
{
	return refuse_column(verdict, change,
			     status_in(change, change->given) ? change->table->status_column
							      : given_without(change, 0),
			     error, reason);
}

/* The first column that has no value, or 0. */
static unsigned int missing_column(const struct mib_table *table, const struct mib_row *row)
{
	for (unsigned int column = 1; column < table->column_count; column++)
		if (!table_cell(table, row, column, &(struct cell){ 0 }))
			return column;
	return 0;
}

static struct mib_row *merged(const struct change *change, int64_t status)
{
	struct cell *cells = xreallocarray(NULL, change->table->column_count, sizeof(*cells));
	struct mib_row *row;

	for (unsigned int column = 0; column < change->table->column_count; column++)
		if (column == change->table->status_column)
			cells[column] = cell_number(column, (uint64_t)status);
		else if (!row_find(change->given, column, &cells[column]))
			cells[column].column = 0;
	row = row_new(&change->index, change->before, cells, change->table->column_count);
	free(cells);
	return row;
}

/* The first column that the request gives, and that an active row must keep; or 0. */
static unsigned int frozen_column(const struct change *change)
{
	unsigned int admin = change->table->admin_column;
	struct cell was, wish;
	bool shut = admin && ((row_find(change->before, admin, &was) && was.number == STATE_DOWN) ||
			      (row_find(change->given, admin, &wish) && wish.number == STATE_DOWN));

	return given_without(change, LIVE | (shut ? WHILE_SHUT : 0));
}

/* The table of states in the description of RowStatus. */
static bool follow_status(struct change *change, struct set_verdict *verdict)
{
	int64_t wish = status_in(change, change->given), was = status_in(change, change->before);
	bool creates = wish == ROW_CREATE_AND_GO || wish == ROW_CREATE_AND_WAIT;
	bool active = wish == ROW_CREATE_AND_GO || (wish ?: was) == ROW_ACTIVE;
	unsigned int missing;
	struct error reason;

	if (wish == ROW_DESTROY)
		return true;
	if (creates && change->before)
		return refuse(verdict, change, SET_INCONSISTENT_VALUE, "the row exists");
	if (!creates && !change->before)
		return refuse(verdict, change,
			      wish ? SET_INCONSISTENT_VALUE : SET_INCONSISTENT_NAME,
			      "the row does not exist");
	if (was == ROW_ACTIVE && active && frozen_column(change))
		return refuse_column(verdict, change, frozen_column(change), SET_INCONSISTENT_VALUE,
				     "the row is active");
	change->after = merged(change, ROW_NOT_READY);
	missing = missing_column(change->table, change->after);
	if (missing) {
		fail(&reason, "column %u has no value yet", missing);
		return !wish || wish == ROW_CREATE_AND_WAIT ||
		       refuse(verdict, change, SET_INCONSISTENT_VALUE, reason.text);
	}
	free(change->after);
	change->after = merged(change, active ? ROW_ACTIVE : ROW_NOT_IN_SERVICE);
	return true;
}

static void remove_children(const struct change *parent)
{
	for (struct mib_table *const *table = pw_part_tables; *table; table++) {
		if ((*table)->parent != parent->table)
			continue;
		FOREACH_RECORD_BELOW (record, *table, &parent->index) {
			struct mib_oid index = row_index(record->row);

			change_get(*table, &index);
		}
	}
}

static bool has_parent(const struct change *change)
{
	struct mib_oid index = OID_OF(change->index.ids[0]);
	const struct change *parent = change_find(change->table->parent, &index);

	return parent ? parent->after != NULL : record_find(change->table->parent, &index) != NULL;
}

static bool settle_child(struct change *change, struct set_verdict *verdict)
{
	struct error reason;

	if (!has_parent(change))
		return !given_without(change, 0) ||
		       status_in(change, change->given) == ROW_DESTROY ||
		       refuse(verdict, change, SET_INCONSISTENT_NAME,
			      "there is no such pseudowire");
	if (!change->table->status_column)
		change->after = merged(change, 0);
	else if (!follow_status(change, verdict))
		return false;
	return pw_part_may_change(change->table, change->before, change->after, &reason) ||
	       refuse(verdict, change, SET_INCONSISTENT_VALUE, reason.text);
}

static bool settle_rows(struct set_verdict *verdict)
{
	struct change *change;

	TAILQ_FOREACH (change, &changes, link) {
		if (!change->table->name || change->table->parent)
			continue;
		if (!follow_status(change, verdict))
			return false;
		if (!change->after)
			remove_children(change);
	}
	TAILQ_FOREACH (change, &changes, link)
		if (change->table->parent && !settle_child(change, verdict))
			return false;
	return true;
}

static void put_records(bool after)
{
	const struct change *change;

	TAILQ_FOREACH (change, &changes, link) {
		const struct mib_row *row = after ? change->after : change->before;

		if (change->table->name)
			records_put(change->table, &change->index,
				    row ? row_new(&change->index, row, NULL, 0) : NULL);
	}
}

static bool has_problem(const struct plan *plan, const struct problem *like)
{
	const struct problem *problem;

	SLIST_FOREACH(problem, &plan->problems, link)
	if (problem->table == like->table && !oid_compare(problem->index.ids, problem->index.length,
							  like->index.ids, like->index.length))
		return true;
	return false;
}

/* For a refusal that names no row: the last that the request activates, or else its first. */
static const struct change *likeliest(void)
{
	const struct change *change, *found = TAILQ_FIRST(&changes);

	TAILQ_FOREACH (change, &changes, link)
		if (status_in(change, change->given) &&
		    status_in(change, change->after) == ROW_ACTIVE)
			found = change;
	return found;
}

/* A row that an outside change has broken, such as a lost interface, blocks no other. */
static bool check_plan(const struct plan *before, const struct plan *after,
		       struct set_verdict *verdict)
{
	const struct problem *problem;
	struct error reason;

	SLIST_FOREACH(problem, &after->problems, link)
	{
		const struct change *change = change_find(problem->table, &problem->index);

		if (change || !has_problem(before, problem))
			return refuse(verdict, change ?: likeliest(), SET_INCONSISTENT_VALUE,
				      problem->reason.text);
	}
	for (const struct planned *object = after->objects; object; object = object->hh.next) {
		const struct planned *earlier = plan_find(before, "%s", object->key);

		if (!object->is_taken || !*object->text || (earlier && *earlier->text) ||
		    !object->is_taken(object))
			continue;
		fail(&reason, "'%s' is configured already", object->key);
		return refuse(verdict, likeliest(), SET_INCONSISTENT_VALUE, reason.text);
	}
	return true;
}

static bool differs_in(const struct plan *plan, const struct planned *object)
{
	const struct planned *other = plan_find(plan, "%s", object->key);

	return *object->text && (!other || strcmp(other->text, object->text) != 0);
}

static void print_scalars(const struct change *change, bool undo, FILE *out)
{
	struct mib_table *table = change->table;
	struct cell cell;

	for (unsigned int column = 1; column < table->column_count; column++) {
		const struct mib_column *about = &table->columns[column];

		if (!row_find(change->given, column, &cell))
			continue;
		if (undo)
			table_cell(table, table_row(table, &change->index), column, &cell);
		if (about->type == MIB_UNSIGNED && cell.number)
			fprintf(out, "%s %" PRId64 "\n", about->command, cell.number);
		else
			fprintf(out, "%s%s\n", cell.number == TRUTH_TRUE ? "" : "no ",
				about->command);
	}
}

static void print_record(const struct change *change, const struct mib_row *row, FILE *out)
{
	if (!change->before && !change->after)
		return;
	fprintf(out, "%ssnmp row %s ", row ? "" : "no ", change->table->name);
	oid_print(&change->index, out);
	if (row)
		row_print(change->table, row, out);
	fputc('\n', out);
}

static char *commands_between(const struct plan *from, const struct plan *to, bool undo)
{
	const struct planned *object;
	const struct change *change;
	struct text_stream stream;
	FILE *out = text_stream_open(&stream);

	TAILQ_FOREACH (change, &changes, link)
		if (change->table->name)
			print_record(change, undo ? change->before : change->after, out);
		else
			print_scalars(change, undo, out);
	for (object = from->objects; object; object = object->hh.next)
		if (differs_in(to, object))
			fprintf(out, "no %s\n", object->key);
	for (object = to->objects; object; object = object->hh.next)
		if (differs_in(from, object))
			fprintf(out, "%send\n", object->text);
	return text_stream_close(&stream);
}

void transaction_prepare(struct set_verdict *verdict)
{
	size_t count = records_count();
	struct plan *before, *after;
	struct error reason;

	verdict->error = SET_OK;
	if (TAILQ_EMPTY(&changes) || !settle_rows(verdict))
		return;
	before = plan_new();
	put_records(true);
	after = plan_new();
	if (records_count() > MAX(count, RECORDS_MAX)) {
		fail(&reason, "SET makes at most %d rows", RECORDS_MAX);
		refuse(verdict, likeliest(), SET_RESOURCE_UNAVAILABLE, reason.text);
	} else {
		check_plan(before, after, verdict);
	}
	put_records(false);
	commands[false] = commands_between(before, after, false);
	commands[true] = commands_between(after, before, true);
	plan_free(before);
	plan_free(after);
	if (!verdict->error && !state_accepts(commands[false], &reason))
		refuse(verdict, likeliest(),
		       is_slow("nsmd") ? SET_RESOURCE_UNAVAILABLE : SET_INCONSISTENT_VALUE,
		       reason.text);
}

const char *transaction_commands(bool undo)
{
	return commands[undo] ?: "";
}

void transaction_end(void)
{
	struct change *change;

	while ((change = TAILQ_FIRST(&changes))) {
		TAILQ_REMOVE(&changes, change, link);
		free(change->given);
		free(change->before);
		free(change->after);
		free(change);
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		free(commands[i]);
		commands[i] = NULL;
	}
}
