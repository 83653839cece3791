// Included last by each source file of this folder. The code here owns objects with destructors
// and throws exceptions, so it must never call the server, whose errors are long jumps.
#pragma once

#ifdef POSTGRES_H
#error "src/logic must not include a PostgreSQL header"
#endif
