"""What a driver of each role promises, as checks that any driver can be held to."""
