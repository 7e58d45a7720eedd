/* Everything that generated code calls, in the order in which the parts build on each other. */

/* These are in adcop_solver.pyx. */
static int call_kept_totals(PyObject *costs, PyObject *context, PyObject *row);
static int call_lookup_row(PyObject *table, PyObject *context, int agent, PyObject *row);
static double call_lookup(PyObject *table, PyObject *context);
static PyObject *call_sealer(PyObject *agent, PyObject *item, int to, int depth, int64_t *numbers);

#include "types.h"
#include "internals.h"
#include "values.h"
#include "calls.h"
#include "numbers.h"
#include "attributes.h"
#include "containers.h"
#include "loops.h"
#include "model.h"
#include "agents.h"
#include "queue.h"
