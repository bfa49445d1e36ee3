//! Puts an edited building file in force, by starting a new controller from the old one's checkpoint.
//!
//! All that can refuse the file comes first, and leaves the old controller as it was. A heater that both files
//! name is not switched. One that only the old file names is switched off.

use super::{Backend, Service, controller_speed};
use crate::error::{Error, Result};
use crate::live::commands::CommandState;
use crate::live::controller::Controller;
use crate::live::startup::BuildingFile;
use crate::live::store::{Scope, Stored};
use crate::live::transports::Transports;
use crate::live::work_thread::WorkThread;
use crate::runtime::Observed;
use crate::scenario::devices::TransportKind;

impl Service {
    /// Gives what people's commands are now checked against, or why the old file stays in force. The outer error
    /// is a failure after which neither file is.
    pub(super) async fn reload(&mut self, mut file: BuildingFile) -> Result<Result<CommandState>> {
        let backend = match self.new_simulation(&mut file) {
            Ok(backend) => backend,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let work = WorkThread::start()?;
        let mut stored = match self.hand_over(&file).await {
            Ok(stored) => stored,
            Err(refusal) => return self.reconnect().map(|()| Err(refusal)),
        };
        let building = file.fit_to_store(&self.settings, &self.store, &mut stored).await;
        let standing = CommandState::new(&building, &stored, self.store.clone());
        let (shadow, speed) = (self.settings.shadow, controller_speed(&self.settings));
        // A simulation may be behind its clock.
        let now = if backend.is_some() { self.controller.now() } else { self.clock.now() };
        let controller = Controller::start_at(now, building, Observed::new, stored, shadow, speed).await?;
        let earlier = std::mem::replace(&mut self.controller, controller);
        self.controller.take_over_from(earlier);
        self.work = work;
        // With no connection, the heaters are held as they are.
        self.controller.tick(self.clock.at(now.seconds + 1e-3)).await?;
        match backend {
            Some(simulated) => {
                self.backend = simulated;
                self.controller.on_connect(TransportKind::Mqtt);
            }
            None => self.reconnect()?,
        }
        tracing::info!("the building file has been reloaded");
        Ok(Ok(standing))
    }

    /// Under `--simulate`, the new building with its rooms as warm as the old ones. With real devices, it only
    /// makes sure that the settings can reach them.
    fn new_simulation(&self, file: &mut BuildingFile) -> Result<Option<Backend>> {
        let (Backend::Simulated(old), Some(simulated)) = (&self.backend, &mut file.simulated) else {
            // They are dropped before they can connect.
            return Transports::open(&file.building, &self.settings).map(|_| None);
        };
        for (place, name) in self.controller.building().zone_names().enumerate() {
            if let Some(zone) = simulated.zones.iter_mut().find(|zone| zone.name == name) {
                zone.initial_c = old.temperature_c(place);
            }
        }
        Ok(file.simulated_devices(&[])?.map(|devices| Backend::Simulated(Box::new(devices))))
    }

    /// Stores what the old controller knows, switches off the heaters that it alone has, and fits the store to the file.
    async fn hand_over(&mut self, file: &BuildingFile) -> Result<Stored> {
        let unstored = || Error::failure("the store cannot be written, so what was learned would be lost");
        if self.store.save_checkpoint(self.controller.last_checkpoint(), Scope::Everything).await
            != Some(true)
        {
            return Err(unstored());
        }
        let commands = self.controller.commands_to_let_go(&file.building)?;
        if let Backend::Real(transports) = &mut self.backend
            && !commands.is_empty()
        {
            transports.shut_down(&commands).await.map_err(|error| {
                error
                    .about("a heater that has left the file is not known to be off")
                    .help("see that it is off, choose the mode `hands_off` for its zone, and reload again")
            })?;
        }
        self.store.carry_over(file.identities.clone()).await.ok_or_else(unstored)
    }

    /// Opens the transports anew, for the controller that is in force.
    fn reconnect(&mut self) -> Result<()> {
        if let Backend::Real(transports) = &mut self.backend {
            let mut opened = Transports::open(self.controller.building(), &self.settings)?;
            opened.take_over_from(transports);
            **transports = opened;
            for kind in TransportKind::ALL {
                self.controller.on_disconnect(kind);
            }
        }
        Ok(())
    }
}
