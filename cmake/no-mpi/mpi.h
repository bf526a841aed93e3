// Takes MPI's place in a Python package that is built where there is none. Such a libpico runs on one rank,
// which never calls MPI, and it says that MPI is not running.
#pragma once

#define MPI_VERSION 0
typedef int MPI_Comm;
typedef int MPI_Request;
enum { MPI_SUCCESS, MPI_COMM_NULL = 0, MPI_MAX_ERROR_STRING = 8, MPI_MAX_PROCESSOR_NAME = 256 };
enum {
    MPI_ANY_SOURCE,
    MPI_ANY_TAG,
    MPI_BYTE,
    MPI_2INT,
    MPI_MINLOC,
    MPI_IN_PLACE,
    MPI_ERRORS_RETURN,
    MPI_STATUS_IGNORE,
    MPI_STATUSES_IGNORE
};

static inline int no_mpi(int first, ...) {
    return first + 1;
}

#define MPI_Allgather(...) no_mpi(0, __VA_ARGS__)
#define MPI_Allreduce(...) no_mpi(0, __VA_ARGS__)
#define MPI_Bcast(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_dup(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_f2c(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_free(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_rank(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_set_errhandler(...) no_mpi(0, __VA_ARGS__)
#define MPI_Comm_size(...) no_mpi(0, __VA_ARGS__)
#define MPI_Error_string(...) no_mpi(0, __VA_ARGS__)
#define MPI_Finalized(...) no_mpi(0, __VA_ARGS__)
#define MPI_Get_processor_name(...) no_mpi(0, __VA_ARGS__)
#define MPI_Initialized(...) no_mpi(0, __VA_ARGS__)
#define MPI_Iprobe(...) no_mpi(0, __VA_ARGS__)
#define MPI_Irecv(...) no_mpi(0, __VA_ARGS__)
#define MPI_Isend(...) no_mpi(0, __VA_ARGS__)
#define MPI_Testall(...) no_mpi(0, __VA_ARGS__)
#define MPI_Wait(...) no_mpi(0, __VA_ARGS__)
