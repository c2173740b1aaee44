/* The integrals of the functions of a batch's cells, by sum factorisation. Results are [function on the cell]. */
#pragma once
#include "kernel/pull_back.h"

/* The sum over the points of g_k times the derivative k of each spline, for one partial k in the cell's coordinates.
   The result lies in the batch's work space. */
const KwLanes *KwSumOverPoints(KwBatch *batch, int partial, const KwLanes g[]);
/* The same for the values of the basis, which may be rational. */
const KwLanes *KwBatchIntegrateLocally(KwBatch *batch, const KwLanes weighted[]);
/* Adds such sums to the entries of the block's functions. */
void KwAddToRows(const KwBatch *batch, const KwLanes sums[], double rows[]);
