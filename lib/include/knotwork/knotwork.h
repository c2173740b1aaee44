/* Knotwork's public interface; library.md is its reference. */
#pragma once
#include <knotwork/assembly.h>
#include <knotwork/case.h>
#include <knotwork/geometry.h>
#include <knotwork/problem.h>
#include <knotwork/space.h>
