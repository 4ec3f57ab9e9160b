package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAnglesAreChosenByHeading(t *testing.T) {
	for _, text := range []string{
		"angle,time\n0,0.5\n1,2.1\n2,3.4\n",
		"angle,time\n0,5\n1,7\n2,9\n",
		"time,angle\n0,0\n1.5,1\n3,2\n",
		"# angle time\n0 0.5\n1 2.1\n2 3.4\n",
		"Angle (deg)   Time (s)\n0 0.5\n1 2.1\n2 3.4\n",
		"Zeit;Winkel [Grad]\n0,5;0,0\n2,1;1,0\n3,4;2,0\n",
		"Sample 7, second run\n\nProjection\tAngle(deg)\tTime(s)\n1\t0\t5\n2\t1\t7\n3\t2\t9\n\nend of scan\n",
		"Proj\tAngle(deg)\r\n1:\t000.000\r\n2:\t001.000\r\n3:\t002.000\r\n",
		"Proj Angle(deg)\n1: 0\n2: 1\n3: 2\n",
		"file,stamp,theta,ring\na1.tif,2024-01-05 10:00:01,0,300.1\na2.tif,2024-01-05 10:00:03,1,300.0\na3.tif,2024-01-05 10:00:05,2,299.9\n",
		",time,rot\n0,7.5,0\n1,8.5,1\n2,9.5,2\n",
		"time,angle\ns,deg\n5,0\n7,1\n9,2\n",
		"angle,time\n-,-\n0,5\n1,7\n2,9\n",
		"n,angle,remark\n1,0,\n2,1,\n3,2,\n",
		"1;2;3\n0;1;2\n",
		"angle,0,1,2\ntime,5,7,9\n",
		"tilt,omega,angle step\n30,0,1\n30,1,1\n30,2,1\n",
		"angle_deg,angle_rad\n0,0\n1,0.017453\n2,0.034907\n",
		"frame,position (deg),temperature (°C)\n7,0,21.5\n8,1,21.6\n9,2,21.5\n",
		"\"angle\",\"time\"\n\"0\",\"5.5\"\n\"1\",\"7\"\n\"2\",\"9\"\n",
		"Angles, sample B\n0,0\n1,0\n2,0\n",
		"Tilt angles\n0\n1\n2\n",
	} {
		if got, err := ReadAngles([]byte(text), ""); err != nil || !slices.Equal(got.Values, []float64{0, 1, 2}) {
			t.Errorf("%q: got %v, %v", text, got.Values, err)
		}
	}
}

func TestAnglesInDoubtAreAskedFor(t *testing.T) {
	var halfTurn strings.Builder
	for i := range 180 {
		fmt.Fprintln(&halfTurn, i, 1.5*float64(i))
	}
	for _, c := range []struct {
		text, column string
		second       float64
	}{
		{"angle set,angle read\n0,0.1\n1,1.2\n2,1.9\n", "Angle Read", 1.2},
		{"a,b,c\n5,0,7\n6,4,9\n8,8,1\n", "b", 4},
		{"5 0 7\n6 4 9\n8 8 1\n", "2", 4},
		{"pos,time\n0,0.5\n1,2.1\n2,3.4\n", "pos", 1},
		{halfTurn.String(), "1", 1},
	} {
		if _, err := ReadAngles([]byte(c.text), ""); err == nil || !strings.Contains(err.Error(), "--angle-column") {
			t.Errorf("%.40q: got %v, want a question", c.text, err)
		}
		if got, err := ReadAngles([]byte(c.text), c.column); err != nil || got.Values[1] != c.second {
			t.Errorf("%.40q, column %s: got %v, %v", c.text, c.column, got.Values, err)
		}
	}
}

func TestBadAnglesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"angle,time\nO.0,0.5\n1,2.1\n2,3.4\n3,4.4\n": `line 2 has "O.0"`,
		"angle,time\n0,0.5\n,2.1\n2,3.4\n3,4.4\n":    "line 3",
		"angle,time\n0,0.5\n1\n2,3.4\n3,4.4\n":       "line 3 has 1 cells",
		"n,time,angle\n1,0.5,\n2,2.1,\n3,3.4,\n":     "line 2",
		"time\n0.5\n2.1\n3.4\n":                      "not times",
	} {
		if _, err := ReadAngles([]byte(text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestAngleUnit(t *testing.T) {
	for want, texts := range map[float64][]string{
		1:              {"Angle(deg)", "degrees", "θ [°]", "Winkel (Grad)", "anglesDeg"},
		180 / math.Pi:  {"theta_rad", "rad", "Angles in radians", "thetaRad"},
		0.18 / math.Pi: {"mrad", "angle (milliradians)"},
		0:              {"angle", "radius", "radiograph", "21°C", "converted from deg to rad"},
	} {
		for _, text := range texts {
			if got := AngleUnit(text); got != want {
				t.Errorf("%q: got %g, want %g", text, got, want)
			}
		}
	}
}

func FuzzReadAngles(f *testing.F) {
	f.Add([]byte("# time (s) angle (deg)\n5 0\n7 1.5\n9 3\n"), "")
	f.Add([]byte("n;angle;t\n;deg;s\n1;0,5;4\n2;1,5;5\n"), "3")
	f.Add([]byte("angle,0,1,2,3\ntime,5,7,9,9\n"), "time")
	f.Fuzz(func(t *testing.T, content []byte, column string) {
		if l, err := ReadAngles(content, column); err == nil && (len(l.Values) == 0 || len(l.Lines) != len(l.Values)) {
			t.Errorf("got %d numbers on %d lines", len(l.Values), len(l.Lines))
		}
	})
}
