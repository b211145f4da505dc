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

// INSERT gives four servers their new times. Each takes the later of its own time and the job's
// end in Y5, unless the next server's time is earlier. own and next hold the times of these four
// and of the following four, each turned by one place.
#define INSERT(times, own, next) \
	VBLENDPD $8, next, own, own \
	VMAXPD   Y5, times, times   \
	VMINPD   own, times, times

// func assignFewAVX2(free *[fewServers]instant, arrival, service, start []float64)
TEXT ·assignFewAVX2(SB), NOSPLIT, $0-80
	MOVQ         free+0(FP), R8
	MOVQ         arrival_base+8(FP), SI
	MOVQ         arrival_len+16(FP), CX
	MOVQ         service_base+32(FP), BX
	MOVQ         start_base+56(FP), DI
	VMOVUPD      (R8), Y0
	VMOVUPD      32(R8), Y1
	VMOVUPD      64(R8), Y2
	VMOVUPD      96(R8), Y3
	VBROADCASTSD (R8), Y4         // the first to be free
	MOVQ         $const_never, DX
	VMOVQ        DX, X11
	VBROADCASTSD X11, Y11
	XORL         AX, AX
	JMP          test

job:
	VBROADCASTSD (SI)(AX*8), Y5
	VBROADCASTSD (BX)(AX*8), Y6
	VMAXPD       Y4, Y5, Y5       // start
	VMOVSD       X5, (DI)(AX*8)
	VADDPD       Y6, Y5, Y5       // end
	VPERMPD      $0x55, Y0, Y4    // the second to be free
	VMINPD       Y5, Y4, Y4
	VPERMPD      $0x39, Y0, Y7
	VPERMPD      $0x39, Y1, Y8
	VPERMPD      $0x39, Y2, Y9
	VPERMPD      $0x39, Y3, Y10
	INSERT(Y0, Y7, Y8)
	INSERT(Y1, Y8, Y9)
	INSERT(Y2, Y9, Y10)
	INSERT(Y3, Y10, Y11)
	INCQ         AX

test:
	CMPQ AX, CX
	JLT  job

	VMOVUPD Y0, (R8)
	VMOVUPD Y1, 32(R8)
	VMOVUPD Y2, 64(R8)
	VMOVUPD Y3, 96(R8)
	VZEROUPPER
	RET
