"""The choices and limits of classification, free of the packages that it needs."""

METHODS = ("best", "svm", "wheds", "nwheds")
MAX_CLASSES = 255
