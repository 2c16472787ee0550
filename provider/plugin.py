"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QThreadPool

from ..ui.markers.project_store import ProjectStore
from .compiler import Compiler
from .installer import package_folder
from .package_path import use_packages
from .provider import Provider

# The stack size of Python's own threads on macOS.
_STACK_BYTES = 16 << 20


class Plugin:
    """Registers the provider. `iface` is None where there is no window."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._marker_store: ProjectStore | None = None
        self._dependencies: Any = None
        self.toolbar: Any = None
        self.compiler: Compiler | None = None
        use_packages(package_folder())
        _enlarge_task_stacks()

    def initProcessing(self) -> None:
        """Add the algorithms; all that ``qgis_process`` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # The models can find their steps only now that the provider is registered.
            self._provider.refreshAlgorithms()
            self._marker_store = ProjectStore(QgsProject.instance())

    def initGui(self) -> None:
        """Start on the desktop."""
        from ..ui.tools import Toolbar

        self.initProcessing()
        self.toolbar = Toolbar(self._iface, self._check_dependencies)
        self.compiler = Compiler()
        self.compiler.start()

    def unload(self) -> None:
        """Remove all that the plugin added."""
        if self.compiler is not None:
            self.compiler.stop()
            self.compiler = None
        if self._dependencies is not None:
            self._dependencies.close()
            self._dependencies.deleteLater()
            self._dependencies = None
        if self.toolbar is not None:
            self.toolbar.unload()
            self.toolbar = None
        if self._marker_store is not None:
            self._marker_store.unload()
            self._marker_store = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self._provider = None

    def _check_dependencies(self) -> None:
        from .dependency_dialog import DependencyDialog

        if self._dependencies is None:
            self._dependencies = DependencyDialog(self._iface.mainWindow())
            if self.compiler is not None:  # New packages bring more to compile.
                self._dependencies.installed.connect(self.compiler.start)
        self._dependencies.present()


def _enlarge_task_stacks() -> None:
    """Enlarge task threads' stacks. On macOS they get 512 KB, which numpy's BLAS can overrun."""
    # Older QGIS has no pool of its own.
    pool = getattr(QgsApplication.taskManager(), "threadPool", QThreadPool.globalInstance)()
    pool.setStackSize(max(pool.stackSize(), _STACK_BYTES))
