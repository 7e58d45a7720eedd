/* The busiest methods of assignments, rows, tables and costs. Each does what its Python form does
   in the usual case, and returns 0 for any other, which includes every error. */

enum { INLINE_CELLS = sizeof((Assignment *)0)->_local / sizeof(short) };

#define OF_COSTS __pyx_vtabptr_5adcop_8counting_5costs_CountedCosts
#define OF_TABLES __pyx_vtabptr_5adcop_5table_Table
#define table_of(value) ((struct __pyx_obj_5adcop_5table_Table *)ref(value))
#define costs_of(value) ((Costs *)ref(value))
#define ints_of(view) ((int *)(view).data)
#define entries_in(costs) ((double *)(costs)->_entries.data)

SAFE int is_costs(Value value) { return is_a(value, COSTS); }
SAFE int is_table(Value value) { return is_a(value, TABLE); }

APART Assignment *new_assignment(void) {
    return (Assignment *)ASSIGNMENT->tp_new(ASSIGNMENT, NO_ARGUMENTS, NULL);
}

/* Its cells, span and size are left for the caller to set. */
HOT Assignment *small_assignment(void) {
    Assignment *made = has_spare(ASSIGNMENTS) ? (Assignment *)spare(ASSIGNMENTS) : new_assignment();
    if (mostly(made)) made->_cells = made->_local;
    return made;
}

OP int try_empty_assignment(Value *out) {
    Assignment *made = small_assignment();
    if (!made) return -1;
    memset(made->_local, 0, sizeof made->_local);
    made->_span = made->size = 0;
    return *out = wrap(made), 1;
}

OP int try_extended(Value *out, Value base, Value agent, Value value) {
    const Assignment *old = assignment_of(base);
    if (seldom(agent.tag != INT || value.tag != INT || old->_span > INLINE_CELLS)) return 0;
    if (seldom(!within(agent.bits, INLINE_CELLS) || !within(value.bits, UINT16_MAX))) return 0;
    Assignment *made = small_assignment();
    if (seldom(!made)) return -1;
    memcpy(made->_local, old->_local, sizeof made->_local);
    made->size = old->size + !old->_local[agent.bits];
    made->_span = agent.bits < old->_span ? old->_span : agent.bits + 1;
    made->_local[agent.bits] = value.bits + 1;
    return *out = wrap(made), 1;
}

/* Step through a dict, as PyDict_Next does. */
HOT int next_in_dict(PyObject *dict, Py_ssize_t *position, PyObject **key, PyObject **value) {
    Entry *entry = *position < PyDict_GET_SIZE(dict) ? entry_at(dict, *position) : NULL;
    if (!entry) return PyDict_Next(dict, position, key, value);
    return *key = entry->key, *value = entry->value, ++*position;
}

/* A dict of ints as a new assignment, or UNSET. */
APART Value from_dict(PyObject *dict) {
    Local made = unset();
    if (try_empty_assignment(&made) < 0) return PyErr_Clear(), unset();
    Assignment *assignment = assignment_of(made);
    PyObject *key, *item;
    for (Py_ssize_t at = 0; assignment->size < PyDict_GET_SIZE(dict); assignment->size++) {
        int64_t agent, value;
        next_in_dict(dict, &at, &key, &item);
        if (!PyLong_CheckExact(key) || !read_int(key, &agent) || !within(agent, INLINE_CELLS) ||
            !PyLong_CheckExact(item) || !read_int(item, &value) || !within(value, UINT16_MAX))
            return unset();
        assignment->_local[agent] = value + 1;
        assignment->_span = Py_MAX(assignment->_span, agent + 1);
    }
    return take(&made);
}

/* Lends an assignment, or returns NULL. The last one that a dict gave may serve again. */
HOT Assignment *as_assignment(Value given) {
    static Value last = {UNSET, 0};
    if (is_assignment(given)) return assignment_of(given);
    if (!is_dict(given)) return NULL;
    if (!is_as_last_time(ref(given))) {
        assign(&last, from_dict(ref(given)));
        if (last.tag == UNSET && is_small_dict(ref(given)))
            last = adopt(PyObject_CallOneArg((PyObject *)ASSIGNMENT, ref(given))), PyErr_Clear();
    }
    return last.tag == OBJECT ? assignment_of(last) : NULL;
}

/* Rows. */

OP int try_fill(Value *out, Value row, Value cost) {
    if (cost.tag > FLOAT || !fits_double(cost)) return 0;
    for (Py_ssize_t at = 0; at < row_of(row)->size; at++)
        cells_of(row_of(row))[at] = to_double(cost);
    return 1;
}

OP int try_add(Value *out, Value row, Value other) {
    if (!is_row(other) || row_of(other)->size != row_of(row)->size) return 0;
    add_rows(cells_of(row_of(row)), cells_of(row_of(other)), row_of(row)->size,
             cells_of(row_of(row)));
    return *out = integer(0), 1; /* As its .pxd has it. */
}

/* These two work in blocks, and so may run into the padding. */

OP int try_scale(Value *out, Value row, Value factor) {
    if (factor.tag > FLOAT || !fits_double(factor)) return 0;
    double by = to_double(factor);
    Pair *cells = pairs_at(cells_of(row_of(row))), *end = cells + (row_of(row)->size + 1) / 2;
    for (; cells < end; cells += 4) cells[0] *= by, cells[1] *= by, cells[2] *= by, cells[3] *= by;
    return 1;
}

OP int try_add_product(Value *out, Value row, Value first, Value second, Value start, Value shift) {
    if (!is_row(first) || !is_row(second) || shift.tag > FLOAT || !fits_double(shift)) return 0;
    Py_ssize_t size = row_of(row)->size;
    if (row_of(first)->size != size || start.tag != INT) return 0;
    if (start.bits < 0 || start.bits > row_of(second)->size - size) return 0;
    double plus = to_double(shift);
    Pair *cells = pairs_at(cells_of(row_of(row))), *left = pairs_at(cells_of(row_of(first)));
    Pair *right = pairs_at(cells_of(row_of(second)) + start.bits);
    for (Py_ssize_t at = 0; 2 * at < size; at++) cells[at] += left[at] * (right[at] + plus);
    return 1;
}

HOT double least_of(const Row *row) {
    double least = cells_of(row)[0];
    for (Py_ssize_t at = 1; at < row->size; at++)
        least = cells_of(row)[at] < least ? cells_of(row)[at] : least;
    return least;
}

OP int try_minimum(Value *out, Value row) { return tried(give_real(out, least_of(row_of(row)))); }

/* Costs. */

/* CountedCosts._index. */
HOT int64_t entry_index(Costs *costs, Value neighbour, Value value, Value theirs) {
    if (seldom(neighbour.tag != INT || value.tag != INT || theirs.tag != INT)) return -1;
    if (seldom(!within(value.bits, costs->_size))) return -1;
    uint64_t slot = (uint64_t)neighbour.bits - costs->_first;
    if (seldom(costs->_sparse)) slot = OF_COSTS->_slot(costs, neighbour.bits);
    if (mostly(slot < costs->_span) && mostly(within(theirs.bits, ints_of(costs->_sizes)[slot]))) {
        int64_t index = ints_of(costs->_starts)[slot] + theirs.bits * costs->_size + value.bits;
        if (index <= 0) __builtin_unreachable(); /* Only a neighbour has a size. */
        return index;
    }
    if (slot < costs->_span && ints_of(costs->_starts)[slot]) return -1;
    return within(neighbour.bits, costs->_agents) && within(theirs.bits, INT32_MAX) ? 0 : -1;
}

OP int try_entry(Value *out, Value own, Value neighbour, Value value, Value theirs) {
    Costs *costs = costs_of(own);
    int64_t index = entry_index(costs, neighbour, value, theirs);
    if (index <= 0) return index == 0 && (*out = real(0), 1);
    if (seldom(isnan(entries_in(costs)[index]))) return 0;
    costs->_clock++;
    return *out = tagged(FOLLOWED + costs->_serial + index, entries_in(costs)[index]), 1;
}

OP int try_disclose(Value *out, Value own, Value neighbour, Value value, Value theirs) {
    Costs *costs = costs_of(own);
    int64_t index = entry_index(costs, neighbour, value, theirs);
    if (index <= 0) return index == 0 && (*out = real(0), 1);
    double cost = entries_in(costs)[index];
    costs->_clock++;
    costs->_revealed.data[index] = 1;
    return tried(give_real(out, cost));
}

/* Returns as a try_ operation does. */
APART int sum_for(Costs *costs, Value given) {
    Assignment *assignment = as_assignment(given);
    if (!assignment || assignment == costs->_summed_for) return assignment != NULL;
    Py_ssize_t rows = OF_COSTS->_sum_assigned(costs, assignment, costs->_sums);
    if (rows < 0) return -1;
    let_go((PyObject *)costs->_summed_for);
    return costs->_summed_for = (Assignment *)Py_NewRef(assignment), costs->_summed_rows = rows, 1;
}

/* An assignment of many agents would have to be allocated. Whole costs add up alike in any order.
 */
APART int total_of_dict(Value *out, Costs *costs, PyObject *dict, Value value) {
    double total = entries_in(costs)[1 + value.bits];
    int64_t rows = 0, agent, theirs, index;
    PyObject *key, *item;
    for (Py_ssize_t at = 0; next_in_dict(dict, &at, &key, &item);) {
        if (!PyLong_CheckExact(key) || !read_int(key, &agent) || !PyLong_CheckExact(item) ||
            !read_int(item, &theirs) || !within(theirs, UINT16_MAX))
            return 0;
        if ((index = entry_index(costs, integer(agent), value, integer(theirs))) < 0) return 0;
        rows += index > 0, total += entries_in(costs)[index];
    }
    if (!(total < 0x1p53) && !isinf(total)) return 0;
    return costs->_clock += rows, *out = real(total), 1;
}

OP int try_total(Value *out, Value own, Value assignment, Value value) {
    Costs *costs = costs_of(own);
    if (seldom(value.tag != INT || !within(value.bits, costs->_size))) return 0;
    if (!mostly(identical(assignment, wrap(costs->_summed_for)))) {
        if (seldom(is_a(assignment, &PyDict_Type)) && costs->_agents > INLINE_CELLS) {
            Value total = unset();
            int status = total_of_dict(&total, costs, ref(assignment), value);
            return *out = total, status;
        }
        int status = sum_for(costs, assignment);
        if (seldom(status <= 0)) return status;
    }
    costs->_clock += costs->_summed_rows;
    return tried(give_real(out, cells_of(costs->_sums)[value.bits]));
}

OP int try_least_total(Value *out, Value own, Value assignment) {
    Costs *costs = costs_of(own);
    int status = sum_for(costs, assignment);
    if (seldom(status <= 0)) return status;
    costs->_clock += costs->_summed_rows * costs->_size;
    return tried(give_real(out, least_of(costs->_sums)));
}

#define fits(row, costs) (is_row(row) && row_of(row)->size == (costs)->_size)

OP int try_add_row(Value *out, Value own, Value neighbour, Value theirs, Value base, Value into) {
    Costs *costs = costs_of(own);
    int64_t start = entry_index(costs, neighbour, integer(0), theirs);
    if (seldom(start <= 0 || !fits(base, costs) || !fits(into, costs))) return 0;
    costs->_clock += costs->_size;
    add_rows(cells_of(row_of(base)), entries_in(costs) + start, costs->_size,
             cells_of(row_of(into)));
    return *out = integer(0), 1;
}

/* The rest call the compiled Python forms directly. A last argument of 1 skips any override. */

OP int try_kept_totals(Value *out, Value own, Value given, Value row) {
    if (!is_assignment(given) || !is_row(row)) return 0;
    *out = integer(0);
    return tried(OF_COSTS->kept_totals(costs_of(own), assignment_of(given), row_of(row), 1));
}

OP int try_lookup_row(Value *out, Value table, Value given, Value agent, Value row) {
    if (!is_assignment(given) || agent.tag != INT || !within(agent.bits, INT32_MAX)) return 0;
    if (!is_row(row)) return 0;
    Owned *done =
        OF_TABLES->lookup_row(table_of(table), assignment_of(given), agent.bits, row_of(row), 1);
    return done ? 1 : -1;
}

OP int try_lookup(Value *out, Value table, Value given) {
    Assignment *assignment = as_assignment(given);
    if (!assignment) return 0;
    double cost = OF_TABLES->lookup(table_of(table), (PyObject *)assignment, 1);
    return cost == -1 && PyErr_Occurred() ? -1 : tried(give_real(out, cost));
}
