"""The one catalogue of Chinese, `zh.po`, which the screen and the reports share."""
