/* Everything that generated code calls, in the order in which the parts build on each other. */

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
