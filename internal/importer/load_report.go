package importer

import (
	"errors"
	"fmt"
	"strings"
)

// count returns err unless it is the line's own fault.
func (l *loader) count(line int, became result, err error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch _, refused := errors.AsType[badRow](err); {
	case refused:
		l.refused++
		l.say("  refused line %d: %.900s", line, strings.Join(strings.Fields(err.Error()), " "))
	case err != nil:
		return fmt.Errorf("line %d: %w", line, err)
	default:
		l.counts[became]++
	}
	l.Progress(l.counts[imported] + l.counts[present] + l.counts[held] + l.counts[deleted] + l.refused)
	return nil
}

// note says a thing once, however many objects it is true of.
func (l *loader) note(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !l.noted[text] {
		l.noted[text] = true
		l.say("  %s", text)
	}
}

func (l *loader) say(format string, args ...any) { _, _ = fmt.Fprintf(l.Out, format+"\n", args...) }

// isWhole reports whether every object that was exported has been read.
func (l *loader) isWhole() bool {
	return l.footer != nil && l.refused == 0 && l.objects+l.leftOut >= l.footer.Objects
}

// summarize prints the counts, and returns an error if something is left to do.
func (l *loader) summarize(lastLine int) error {
	l.say("Imported %d of %d objects; %d were there already; %d held back; %d refused.",
		l.counts[imported], l.objects, l.counts[present], l.counts[held], l.refused)
	if l.counts[deleted] > 0 {
		l.say(deletedFormat, l.counts[deleted])
	}
	if l.leftOut > 0 {
		l.say("%d objects of other namespaces were left out.", l.leftOut)
	}
	switch {
	case l.footer == nil:
		return fmt.Errorf("the export is cut off after line %d, as its end line is missing; what was whole is imported; import a whole copy to add the rest", lastLine)
	case l.refused > 0:
		return fmt.Errorf("%d of the lines were refused, as listed above; mend them, and import the file again", l.refused)
	case !l.isWhole():
		return fmt.Errorf("the end line counts %d objects, but the file holds %d; unless you removed the others, import a whole copy to add them",
			l.footer.Objects, l.objects+l.leftOut)
	case l.counts[held] > 0:
		return fmt.Errorf("%d of the Tasks stay suspended, for the reasons above; import the file again once those are mended", l.counts[held])
	}
	for _, namespace := range l.OnlyNamespaces {
		if !l.namespaces[namespace] {
			return fmt.Errorf("the export holds nothing of namespace %s; check --only-namespace", namespace)
		}
	}
	return nil
}
