package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ctuq/kernel/internal/link"
	"ctuq/kernel/internal/server"
	"ctuq/kernel/internal/supervisor"
	"ctuq/kernel/internal/wire"
	"ctuq/kernel/internal/worker"
)

func init() {
	register(newKernelCommand)
	register(newWorkerCommand)
}

func newKernelCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:   "kernel -f CONNECTION.json",
		Short: "Serve as a Jupyter kernel; Jupyter runs this",
		Long: `Kernel listens where the connection file says, until a client shuts it down or its parent exits.
CTUQ_THREADS (such as 2) and CTUQ_MEMORY (such as 1G) cap what its cells may use.`,
		// Some clients append arguments meant for ipykernel.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if file == "" {
				return errors.New("the kernel needs Jupyter's connection file, as in -f kernel.json; to open a notebook, use ctuq lab")
			}
			interrupts := make(chan os.Signal, 1)
			signal.Notify(interrupts, os.Interrupt)
			defer signal.Stop(interrupts)
			// An interrupt ends the command's context, but should only stop a cell.
			ctx, stop := signal.NotifyContext(context.WithoutCancel(cmd.Context()), syscall.SIGTERM)
			defer stop()
			ctx, cancel := server.WithParent(ctx)
			defer cancel()

			config := server.Config{Interrupts: interrupts, Log: slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))}
			if config.Limits, err = supervisor.ReadLimits(os.Getenv); err != nil {
				return err
			}
			if config.Connection, err = wire.ReadConnection(file); err != nil {
				return err
			}
			return server.Serve(ctx, config)
		},
	}
	cmd.Flags().StringVarP(&file, "connection-file", "f", "", "the `FILE` of ports and key that Jupyter wrote")
	return cmd
}

// newWorkerCommand is the child process in which kernel and run have cells run.
func newWorkerCommand() *cobra.Command {
	return &cobra.Command{
		Use:    link.Command,
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE:   func(_ *cobra.Command, args []string) error { return worker.Main(args[0]) },
	}
}
