/* The advection problem under SUNDIALS CVODE: BDF, a banded direct solver and the exact Jacobian.
 * Usage: advection CELLS TOLERANCE. Prints set-up time, run time, peak MiB and the arrival time. */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sys/resource.h>
#include <time.h>

static long n;

static int rates(double t, N_Vector state, N_Vector rate, void *data) {
    const double *u = N_VGetArrayPointer(state);
    double *du = N_VGetArrayPointer(rate);
    for (long i = 0; i < n; i++) {
        du[i] = n * ((i ? u[i - 1] : 1.0) - u[i]) - 1000 * u[i] * (u[i] - 0.5) * (u[i] - 1);
    }
    return 0;
}

static int jacobian(double t, N_Vector state, N_Vector rate, SUNMatrix matrix, void *data, N_Vector a,
                    N_Vector b, N_Vector c) {
    const double *u = N_VGetArrayPointer(state);
    for (long i = 0; i < n; i++) {
        SM_ELEMENT_B(matrix, i, i) = -n - 1000 * (3 * u[i] * (u[i] - 1) + 0.5);
        if (i) SM_ELEMENT_B(matrix, i, i - 1) = n;
    }
    return 0;
}

static int front(double t, N_Vector state, double *gap, void *data) {
    *gap = N_VGetArrayPointer(state)[n - 1] - 0.5;
    return 0;
}

static double seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

int main(int count, char **arguments) {
    if (count != 3) return 2;
    n = atol(arguments[1]);
    double tolerance = atof(arguments[2]), start = seconds(), t = 0, arrival = -1;

    SUNContext context;
    SUNContext_Create(0, &context);
    N_Vector state = N_VNew_Serial(n, context);
    for (long i = 0; i < n; i++) N_VGetArrayPointer(state)[i] = i < n / 3;
    SUNMatrix matrix = SUNBandMatrix(n, 0, 1, context);
    void *solver = CVodeCreate(CV_BDF, context);
    if (CVodeInit(solver, rates, 0, state) || CVodeSStolerances(solver, tolerance, tolerance) ||
        CVodeSetLinearSolver(solver, SUNLinSol_Band(state, matrix, context), matrix) ||
        CVodeSetJacFn(solver, jacobian) || CVodeRootInit(solver, 1, front) || CVodeSetMaxNumSteps(solver, -1)) {
        return 1;
    }

    double ready = seconds();
    while (t < 1) {
        int outcome = CVode(solver, 1, state, &t, CV_NORMAL);
        if (outcome < 0) return 1;
        if (outcome == CV_ROOT_RETURN) arrival = t;
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%.9f %.9f %.1f %.9f\n", ready - start, seconds() - ready, usage.ru_maxrss / 1024.0, arrival);
    return 0;
}
