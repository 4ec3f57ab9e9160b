package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ctuq/install"
)

func init() {
	register(newInstallCommand)
	register(newUninstallCommand)
}

// A location is the flags that choose among Jupyter's data folders.
type location struct {
	user, sysPrefix bool
	prefix          string
}

func (l *location) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&l.user, "user", false, "for every Jupyter of this user (the default)")
	cmd.Flags().BoolVar(&l.sysPrefix, "sys-prefix", false, "in the active Python environment")
	cmd.Flags().StringVar(&l.prefix, "prefix", "", "in `DIR`/share/jupyter; /usr/local serves all users")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		prefix := cmd.Flags().Changed("prefix")
		switch {
		case l.user && l.sysPrefix, prefix && (l.user || l.sysPrefix):
			return errors.New("give only one of --user, --sys-prefix and --prefix")
		case prefix && l.prefix == "":
			return errors.New("--prefix is empty; name a folder, such as /usr/local")
		}
		return nil
	}
}

func (l *location) dir(ctx context.Context) (install.DataDir, error) {
	switch {
	case l.prefix != "":
		return install.Prefix(l.prefix), nil
	case l.sysPrefix:
		return install.SysPrefix(ctx)
	}
	return install.User()
}

func newInstallCommand() *cobra.Command {
	var where location
	var settings []string
	cmd := &cobra.Command{
		Use:     "install",
		Short:   "Make the kernel known to Jupyter",
		Example: "  ctuq install --sys-prefix --env CTUQ_THREADS=2 --env CTUQ_MEMORY=1G",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			env := map[string]string{}
			for _, setting := range settings {
				name, value, ok := strings.Cut(setting, "=")
				if !ok || name == "" {
					return fmt.Errorf("--env %q is not of the form NAME=VALUE", setting)
				}
				env[name] = value
			}
			dir, err := where.dir(cmd.Context())
			if err != nil {
				return err
			}
			folder, err := install.Register(dir, env)
			if err == nil {
				cmd.Println("Installed the kernel in", folder)
			}
			return err
		},
	}
	where.addFlags(cmd)
	cmd.Flags().StringArrayVar(&settings, "env", nil, "set `NAME=VALUE` in each kernel's environment")
	return cmd
}

func newUninstallCommand() *cobra.Command {
	var where location
	cmd := &cobra.Command{
		Use:   "uninstall",
		Short: "Remove what install wrote",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir, err := where.dir(cmd.Context())
			if err != nil {
				return err
			}
			folder, err := install.Unregister(dir)
			if err == nil {
				cmd.Println("Removed", folder)
			}
			return err
		},
	}
	where.addFlags(cmd)
	return cmd
}
