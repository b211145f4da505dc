#include "go_asm.h"
#include "textflag.h"

// func lindleySSE2(free float64, arrival, service, start []float64, s *sums) float64
TEXT ·lindleySSE2(SB), NOSPLIT, $0-96
	MOVSD free+0(FP), X0
	MOVQ  arrival_base+8(FP), SI
	MOVQ  arrival_len+16(FP), CX
	MOVQ  service_base+32(FP), BX
	MOVQ  start_base+56(FP), DI
	MOVQ  s+80(FP), R8
	MOVSD sums_wait(R8), X1
	MOVSD sums_response(R8), X2
	MOVSD sums_service(R8), X3
	MOVQ  sums_delayed(R8), DX
	XORL  AX, AX
	JMP   test

job:
	MOVSD   (SI)(AX*8), X4 // arrival
	MOVSD   (BX)(AX*8), X5 // service
	UCOMISD X0, X4         // carries if the arrival is before the server is free
	ADCQ    $0, DX
	MAXSD   X4, X0         // start
	MOVSD   X0, (DI)(AX*8)
	MOVAPD  X0, X6
	ADDSD   X5, X0         // end
	SUBSD   X4, X6
	ADDSD   X6, X1
	MOVAPD  X0, X7
	SUBSD   X4, X7
	ADDSD   X7, X2
	ADDSD   X5, X3
	INCQ    AX

test:
	CMPQ AX, CX
	JLT  job

	MOVSD X1, sums_wait(R8)
	MOVSD X2, sums_response(R8)
	MOVSD X3, sums_service(R8)
	MOVQ  DX, sums_delayed(R8)
	ADDQ  CX, sums_served(R8)
	MOVSD X0, ret+88(FP)
	RET
