"""What Driftstop mails, and how a mail gets out."""
