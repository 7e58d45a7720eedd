plus_without_remember: {use: pt_isabb_plus_k4, remember: false}
plus_without_best_first: {use: pt_isabb_plus_k4, best_first: false}
plus_without_minima: {use: pt_isabb_plus_k4, minima: false}
plus_without_cache: {use: pt_isabb_plus_k4, cache: false}
plus_max_degree: {use: pt_isabb_plus_k4, tree: max_degree}
plus_least_height: {use: pt_isabb_plus_k4, tree: least_height}
pt_isabb_max_degree: {use: pt_isabb_k4, tree: max_degree}
pt_isabb_least_height: {use: pt_isabb_k4, tree: least_height}
